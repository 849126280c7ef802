"""Breathing rate, heart rate and Z0 over time."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any
from uuid import UUID

from django.db.models import F, QuerySet

from biozweb.measurements.models.result import SUSPECT_FLAGS
from biozweb.recordings.models import Recording


@dataclass(frozen=True)
class Point:
    """`session_flags` are the codes of its session's flags, which may doubt whose it is."""

    recording: UUID
    session: UUID
    measured_at: datetime
    verdict: str
    session_flags: frozenset[str]
    breaths_per_min: float | None
    beats_per_min: float | None
    beats_sd: float | None
    beats_source: str | None
    z0_ohm: float | None

    @property
    def is_suspect(self) -> bool:
        return bool(self.session_flags & SUSPECT_FLAGS)


def points(patient_id: UUID, since: datetime | None = None) -> list[Point]:
    """One for each usable recording, oldest first."""
    usable = Recording.objects.filter(patient=patient_id).usable().with_figures()
    usable = usable.filter(session__measured_at__gte=since) if since else usable
    rows: QuerySet[Any] = usable.defer("channels", "result__details").annotate(
        measured_at=F("session__measured_at"), session_flags=F("session__result__stored_flags")
    )
    found = []
    for row in rows.order_by("measured_at", "created_at"):
        heart = row.result.heart_rate
        found.append(
            Point(
                recording=row.pk,
                session=row.session_id,
                measured_at=row.measured_at,
                verdict=row.result.verdict,
                session_flags=frozenset(flag["code"] for flag in row.session_flags or ()),
                breaths_per_min=row.result.breaths_per_min,
                beats_per_min=heart.per_min if heart else None,
                beats_sd=heart.sd if heart else None,
                beats_source=heart.source if heart else None,
                z0_ohm=row.result.z0_ohm,
            )
        )
    return found
