from typing import Any
from uuid import UUID

from django.core.management.base import BaseCommand, CommandError, CommandParser

from analysis.spectrum.assess import ENGINE_VERSION
from biozweb.measurements import jobs
from biozweb.measurements.models import Session, Status
from biozweb.measurements.recorder import recorder

_BATCH = 200


class Command(BaseCommand):
    help = (
        "Analyse again the sessions and recordings that failed, or whose result is from another "
        "engine version or artefact detector. "
        "Earlier results are kept. It is safe to stop and to run while serving."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--all", action="store_true", help="those that are up to date, too")
        parser.add_argument("--patient", type=UUID, metavar="ID", help="only this patient's")

    def handle(self, *args: Any, **options: Any) -> None:
        sessions = Session.objects.order_by("patient", "measured_at")
        if options["patient"]:
            sessions = sessions.filter(patient=options["patient"])
        count, unanalysed = recorder().reanalyse(sessions, everything=options["all"])
        if count:
            self.stdout.write(f"Analysed {count - len(unanalysed)} of {count} recordings.")
        if not options["all"]:
            sessions = sessions.exclude(status=Status.DONE, result__engine_version=ENGINE_VERSION)
        ids = list(sessions.values_list("pk", flat=True))
        failed: list[Session] = []
        for start in range(0, len(ids), _BATCH):
            batch = Session.objects.filter(pk__in=ids[start : start + _BATCH])
            failed += jobs.analyse_and_store(list(batch.select_related("patient")))
            self.stdout.write(f"{min(start + _BATCH, len(ids))} of {len(ids)} sessions")
        self.stdout.write(
            f"Analysed {len(ids) - len(failed)} sessions, with sweep engine {ENGINE_VERSION}."
        )
        if failed or unanalysed:
            names = ", ".join(map(str, {*(session.pk for session in failed), *unanalysed}))
            raise CommandError(f"These failed and are left as they were; see the log: {names}")
