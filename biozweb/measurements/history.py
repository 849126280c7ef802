"""Patients' earlier readings, against which a new one is judged."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import timedelta
from functools import cache
from typing import Any
from uuid import UUID

from django.db.models import F, Q

from analysis.flags import Verdict
from analysis.spectrum.types import PastReading
from analysis.subject import Site, Timing
from biozweb.measurements.models import Result, Session

_READINGS_KEPT = 60
_LOOK_BACK = timedelta(days=120)
_PATIENTS_PER_QUERY = 100
_FACTS = ("pk", "patient", "measured_at", "site", "timing", "weight_kg")
_FIGURES = ("r0_ohm", "ri_ohm", "fc_khz", "alpha", "stored_flags")
_site, _timing = cache(Site), cache(Timing)  # Several times quicker than the enums themselves.


class History:
    """Loaded once for a batch of sessions, then kept current as their results come in."""

    def __init__(self, sessions: Sequence[Session]) -> None:
        self._readings: dict[UUID, dict[UUID, PastReading]] = defaultdict(dict)
        times = defaultdict(list)
        for session in sessions:
            times[session.patient_id].append(session.measured_at)
        spans = [
            Q(patient=patient_id, measured_at__range=(min(moments) - _LOOK_BACK, max(moments)))
            for patient_id, moments in times.items()
        ]
        figures = {name: F(f"result__{name}") for name in _FIGURES}
        for first in range(0, len(spans), _PATIENTS_PER_QUERY):
            some = Q(*spans[first : first + _PATIENTS_PER_QUERY], _connector=Q.OR)
            past = Session.objects.usable().dated().filter(some).order_by()
            if len(times) == len(sessions):  # Re-analysed, a session finds itself here too.
                past = past.newest_of_each(_READINGS_KEPT + 1)
            for row in past.values(*_FACTS, **figures):
                self._readings[row["patient"]][row["pk"]] = _reading(row)

    def before(self, session: Session) -> list[PastReading]:
        """Oldest first."""
        readings = [
            reading
            for reading in self._readings[session.patient_id].values()
            if timedelta(0) < session.measured_at - reading.measured_at <= _LOOK_BACK
        ]
        return sorted(readings, key=lambda reading: reading.measured_at)[-_READINGS_KEPT:]

    def add(self, session: Session, result: Result) -> None:
        readings = self._readings[session.patient_id]
        readings.pop(session.pk, None)
        usable = result.verdict != Verdict.REPEAT and result.r0_ohm is not None
        if usable and not session.withdrawn_at and not session.clock_doubtful:
            readings[session.pk] = _reading(vars(result) | vars(session))


def _reading(row: Mapping[str, Any]) -> PastReading:
    return PastReading(
        measured_at=row["measured_at"],
        site=_site(row["site"]),
        timing=_timing(row["timing"]),
        weight_kg=row["weight_kg"],
        r0_ohm=row["r0_ohm"],
        ri_ohm=row["ri_ohm"],
        fc_khz=row["fc_khz"],
        alpha=row["alpha"],
        flag_codes=frozenset(flag["code"] for flag in row["stored_flags"]),
    )
