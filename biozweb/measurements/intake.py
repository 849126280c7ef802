"""Taking in a measurement. The pages, the API and the demo all come through `receive`."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from django.utils.translation import gettext as _

from analysis.subject import Timing
from biozweb.accounts.audit import describe
from biozweb.accounts.models import Role, User
from biozweb.measurements import device_posts, equipment, jobs
from biozweb.measurements.files import (
    Contents,
    IncomingFile,
    UploadRefused,
    read_upload,
    store_file,
)
from biozweb.measurements.models import Session, Spectrum, Upload
from biozweb.measurements.models.result import suspicions
from biozweb.measurements.record_flags import SITTING_SPAN
from biozweb.measurements.recorder import ChannelChoice, recorder
from biozweb.patients import changes, limits
from biozweb.patients.changes import lock_patient
from biozweb.patients.models import Patient
from devices.formats.limits import UPLOAD_LIMITS
from devices.formats.recording import signal_file_names
from devices.formats.types import CountsFile, RecordingFile, SpectrumFile

_JUDGED_BY_ONE = 60  # A reading is in the history of this many later ones.


@dataclass(frozen=True, kw_only=True)
class Sitting:
    """What came with the files. Whatever is None keeps the session's value, or the default."""

    measured_at: datetime | None = None
    weight_kg: float | None = None
    site: str | None = None
    timing: str | None = None
    systolic_mmhg: int | None = None
    diastolic_mmhg: int | None = None
    rested: bool | None = None


# All else is the jobs'. A calibration raises `revision` without the patient's lock.
_DESCRIBED = (*vars(Sitting()), "clock_doubtful", "unit", "garment", "recording_only")


@dataclass(frozen=True)
class Receipt:
    session: Session
    duplicate: bool


class WeightMissing(UploadRefused):
    """A sweep came without the weight that its volumes need."""


def receive(
    patient: Patient,
    files: Sequence[IncomingFile],
    sitting: Sitting,
    by: User,
    *,
    session: Session | None = None,
    choice: ChannelChoice | None = None,
    sweeps_need_weight: bool = False,
    queue: bool = True,
) -> Receipt:
    """Stores the files in a new session, or as a further attempt in `session`.

    Bytes that the patient has sent before are passed over; if that is all of them, their
    session comes back unchanged. Raises UploadRefused, and then stores nothing. With
    `queue=False` the caller analyses the session, as the demo does in batches.
    """
    choice = choice or ChannelChoice()
    digests = [hashlib.sha256(file.content).hexdigest() for file in files]
    by_digest = dict(zip(digests, files, strict=True))
    parsed = dict(zip(digests, read_upload(files, is_recording=bool(choice)), strict=True))
    if sweeps_need_weight and not sitting.weight_kg and not _only_recordings(parsed):
        raise WeightMissing(_("Give the weight. Only a chest recording can do without."))
    with transaction.atomic():
        lock_patient(patient.pk)
        if by.role == Role.DEVICE:
            device_posts.check_post(by, patient, sitting.measured_at, files)
        known = Upload.objects.filter(patient=patient, sha256__in=by_digest)
        sessions_by_digest = dict(known.order_by().values_list("sha256", "session"))
        new = _new_contents(by_digest, parsed, set(sessions_by_digest))
        if not new:
            if choice:
                recorder().answer(list(known.values_list("pk", flat=True)), choice)
            # Of a WFDB record's files, one may also be part of an earlier record.
            latest = known.order_by("received_at").values_list("sha256", flat=True).last()
            digest = digests[0] if all(parsed.values()) else str(latest)
            describe("Uploaded again what was already stored.")
            return Receipt(Session.objects.get(pk=sessions_by_digest[digest]), duplicate=True)

        contents = [content for contents in new.values() for content in contents]
        _check_sweep_count(session, contents)
        if session is None:
            session, attempt = _open(patient, sitting, contents, by, _only_recordings(new)), 1
        else:
            session = _join(session, sitting, _only_recordings(new))
            if not sitting.measured_at and timezone.now() - session.created_at > SITTING_SPAN:
                sitting = replace(sitting, measured_at=timezone.now())  # So that it is flagged.
            attempt = session.uploads.aggregate(last=Max("attempt"))["last"] + 1
        for digest in new:
            upload = Upload(
                session=session,
                patient=patient,
                attempt=attempt,
                sha256=digest,
                measured_at=sitting.measured_at or session.measured_at,
                received_from=by,
            )
            store_file(upload, by_digest[digest], new[digest])
            if recordings := [each for each in new[digest] if isinstance(each, RecordingFile)]:
                recorder().store(upload, recordings, choice, queue=queue)
        if queue and attempt == 1:
            jobs.queue_new(session)
        elif queue:
            jobs.request_analysis(session)
    describe("Uploaded a measurement.")
    return Receipt(session, duplicate=False)


@transaction.atomic
def correct(session: Session, sitting: Sitting, *, whole_pressure: bool = False) -> Session:
    """Mends a mistyped weight, time or site, and analyses again. Earlier results are kept.

    With `whole_pressure`, a blood pressure left out is removed. Raises UploadRefused.
    """
    lock_patient(session.patient_id)
    session.refresh_from_db()
    was_at = session.measured_at
    if whole_pressure:
        session.systolic_mmhg = session.diastolic_mmhg = None
    _apply(session, sitting)
    if sitting.measured_at:
        session.set_time(sitting.measured_at)
        equipment.tie(session)
    doubted = _doubted_after(session, min(was_at, session.measured_at))
    jobs.lock_sessions([session.pk, *doubted])
    session.save(update_fields=_DESCRIBED)
    jobs.request_analysis(session)
    jobs.request_analyses(Session.objects.filter(pk__in=doubted))
    return session


@transaction.atomic
def withdraw(session: Session, by: User, reason: str) -> None:
    lock_patient(session.patient_id)
    doubted = _doubted_after(session, session.measured_at)
    jobs.lock_sessions([session.pk, *doubted])
    changes.withdraw(session, session.patient_id, by, reason)
    jobs.request_analyses(Session.objects.filter(pk__in=doubted))


def _doubted_after(changed: Session, since: datetime) -> list[UUID]:
    """They may have been doubted only for differing from this one."""
    later = Session.objects.filter(patient=changed.patient_id, measured_at__gt=since).usable()
    rows = later.exclude(pk=changed.pk).values_list("pk", "result__stored_flags")
    return [pk for pk, flags in rows[:_JUDGED_BY_ONE] if suspicions(flags)]


def _new_contents(
    files: dict[str, IncomingFile], parsed: dict[str, Contents], known: set[str]
) -> dict[str, Contents]:
    """By digest. A device may write the same header each time: its new samples are then new."""
    new = {digest: parsed[digest] for digest in files if digest not in known}
    for digest in known:
        names = signal_file_names(files[digest].content)
        if heir := next((other for other in new if files[other].name in names), None):
            new[heir] = new[heir] + parsed[digest]
    return new if any(new.values()) else {}


def _only_recordings(contents: dict[str, Contents]) -> bool:
    return all(isinstance(each, RecordingFile) for held in contents.values() for each in held)


def _open(
    patient: Patient, sitting: Sitting, contents: Contents, by: User, recording_only: bool
) -> Session:
    clocks = (content.facts.device_clock for content in contents)
    session = Session(
        patient=patient,
        created_by=by,
        time_zone=patient.time_zone,
        device_clock=next(filter(None, clocks), "").replace("\0", "")[:100],
        site=patient.site,
        timing=Timing.BETWEEN,
        recording_only=recording_only,
    )
    session.set_time(sitting.measured_at or timezone.now())
    equipment.tie(session)
    _apply(session, sitting)
    session.save()
    return session


def _join(session: Session, sitting: Sitting, recording_only: bool) -> Session:
    session.refresh_from_db()
    if session.withdrawn_at:
        raise UploadRefused(_("That measurement was withdrawn. Send this file as a new one."))
    # The site is that of the sweeps. A recording is of the chest, whatever they are of.
    if recording_only:
        sitting = replace(sitting, site=None)
    elif session.recording_only:
        session.recording_only, session.site = False, sitting.site or session.patient.site
    if sitting.site and sitting.site != session.site:
        raise UploadRefused(_("That measurement is of another site. Send this file as a new one."))
    _apply(session, sitting)
    session.save(update_fields=_DESCRIBED)
    return session


def _apply(session: Session, sitting: Sitting) -> None:
    for name, value in _given(sitting):
        setattr(session, name, value)
    if sitting.systolic_mmhg or sitting.diastolic_mmhg:  # One of them may be an earlier one.
        try:
            limits.check_blood_pressure(session.systolic_mmhg, session.diastolic_mmhg)
        except ValidationError as error:
            raise UploadRefused(error.messages[0]) from error


def _given(sitting: Sitting) -> Iterator[tuple[str, object]]:
    for name, value in vars(sitting).items():
        if name != "measured_at" and value not in (None, ""):
            yield name, value


def _check_sweep_count(session: Session | None, contents: Contents) -> None:
    count = sum(len(c.sweeps) for c in contents if isinstance(c, SpectrumFile | CountsFile))
    if session is not None:
        count += Spectrum.objects.filter(upload__session=session).count()
    if count > UPLOAD_LIMITS.max_sweeps:
        message = _("One measurement may hold %(limit)s sweeps at most. Send fewer at a time.")
        raise UploadRefused(message % {"limit": UPLOAD_LIMITS.max_sweeps}, status=413)
