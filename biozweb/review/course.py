"""One patient's sessions, treatments and targets, and the trend through them."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property, lru_cache
from typing import Any, NamedTuple
from uuid import UUID

from django.db.models import OuterRef, Q, QuerySet, Subquery

from analysis.flags import Verdict
from analysis.subject import Site, Timing
from analysis.trend import types as engine
from analysis.trend.analyse import analyse_trend
from biozweb.measurements.models import Session, Status
from biozweb.measurements.models.result import suspicions
from biozweb.patients.models import Patient, TargetWeight, Treatment
from biozweb.review.thresholds import Thresholds, thresholds_of_each

# Alerts rest on this much before the latest usable session: a drift's reference and its run.
RECENT = timedelta(days=120)
_MOST_RECENT_SESSIONS = 400
# A page shows half a year at most, and its cost must not grow with the record.
_SHOWN = timedelta(weeks=28)
_FEWEST_SHOWN = 200
# Several times quicker than calling the enum, which counts over years of sessions.
_TIMINGS = {each.value: each for each in Timing}
_SITES = {each.value: each for each in Site}
_EVER = datetime(1900, 1, 1, tzinfo=UTC)


class Measurement(NamedTuple):
    """A usable session with a believable time."""

    id: UUID
    measured_at: datetime
    site: str
    timing: str
    status: str
    unit_id: Any
    weight_kg: float | None
    systolic_mmhg: int | None
    diastolic_mmhg: int | None
    # From here on, columns of its result.
    verdict: str
    stored_flags: list[dict[str, str]]
    r0_ohm: float
    r0_sd_ohm: float | None
    overhydration_l: float | None
    overhydration_sd_l: float | None
    ecw_l: float | None
    icw_l: float | None
    lean_tissue_kg: float | None
    adipose_tissue_kg: float | None
    resistance_50khz_ohm: float | None
    reactance_50khz_ohm: float | None
    method: str = ""

    @property
    def caution(self) -> bool:
        return self.verdict == Verdict.CAUTION

    @property
    def suspect_flags(self) -> list[str]:
        return suspicions(self.stored_flags)

    def has_flag(self, code: str) -> bool:
        return any(flag["code"] == code for flag in self.stored_flags)


class Unused(NamedTuple):
    """A session that gives the trend no number. `why`: repeat, failed, pending, clock, no-sweep."""

    id: UUID
    at: datetime  # When it arrived, if its clock cannot be believed.
    why: str


class Logged(NamedTuple):
    id: UUID
    started_at: datetime
    duration_s: int
    weight_before_kg: float | None
    weight_after_kg: float | None
    fluid_removed_l: float | None
    systolic_mmhg: int | None
    diastolic_mmhg: int | None
    symptoms: list[str]


@dataclass(frozen=True)
class Course:
    """Everything is oldest first. An index in `trend` points into `measurements`.

    `since` is set where a page's course leaves out what is older.
    """

    patient: Patient
    thresholds: Thresholds
    now: datetime
    measurements: Sequence[Measurement]
    unused: Sequence[Unused]
    logged: Sequence[Logged]
    targets: Sequence[tuple[datetime, float]]
    since: datetime | None = None

    @cached_property
    def trend(self) -> engine.Trend:
        return analyse_trend(
            [_reading(measurement) for measurement in self.measurements],
            [_treatment(logged) for logged in self.logged],
            modality=engine.Modality(self.patient.modality),
            now=self.now,
            zone=self.patient.zone,
            drift_l=self.thresholds.drift_l,
            drift_r0_percent=self.thresholds.drift_r0_percent,
        )

    @cached_property
    def set_aside(self) -> set[int]:
        """The measurements that the trend does not believe."""
        return {p.index for series in self.trend.series for p in series.points if p.set_aside}

    @property
    def not_believed(self) -> set[UUID]:
        """Their sessions. A sound sweep keeps its verdict, though the trend may set it aside."""
        return {self.measurements[index].id for index in self.set_aside}

    @cached_property
    def main_points(self) -> list[engine.Point]:
        """The believed points of the series in use."""
        if self.trend.as_of is None:
            return []
        return [point for point in self.trend.series[0].points if not point.set_aside]

    @property
    def being_reanalysed(self) -> bool:
        return any(each.status == Status.PENDING for each in self.measurements)

    def target_at(self, time: datetime) -> float | None:
        """Before any target was set, the first one stands in."""
        if not self.targets:
            return None
        later = bisect_right(self.targets, time, key=lambda target: target[0])
        return self.targets[max(later - 1, 0)][1]


def recent_courses(patients: Sequence[Patient], now: datetime) -> list[Course]:
    """What alerts are judged on. Each ends at the latest usable session, so silence loses none."""
    usable = Session.objects.filter(patient=OuterRef("pk")).usable().dated()
    latest = Subquery(usable.order_by("-measured_at").values("measured_at")[:1])
    found = Patient.objects.filter(pk__in=[patient.pk for patient in patients])
    ends = dict(found.values_list("pk", latest))
    by_week: dict[int, dict[Patient, datetime]] = defaultdict(dict)
    for patient in patients:
        end = ends.get(patient.pk) or now
        by_week[max((now - end).days, 0) // 7][patient] = end - RECENT
    return [c for since in by_week.values() for c in _load(since, now, _MOST_RECENT_SESSIONS)]


def whole_course(patient: Patient, now: datetime) -> Course:
    return _load({patient: _EVER}, now, None)[0]


def shown_course(patient: Patient, now: datetime) -> Course:
    """The 28 weeks up to the latest usable session, or the latest 200 if those reach further."""
    usable = Session.objects.filter(patient=patient).usable().dated().order_by("-measured_at")
    times = list(usable.values_list("measured_at", flat=True)[: _FEWEST_SHOWN + 1])
    if len(times) <= _FEWEST_SHOWN:
        return whole_course(patient, now)
    since = min(times[_FEWEST_SHOWN - 1], times[0] - _SHOWN)
    if times[-1] >= since and not usable.filter(measured_at__lt=since).exists():
        return whole_course(patient, now)
    return replace(_load({patient: since}, now, None)[0], since=since)


def _load(starts: Mapping[Patient, datetime], now: datetime, most: int | None) -> list[Course]:
    """Five queries, however many patients. All are read from the earliest start, then cut."""
    ids, earliest = [patient.pk for patient in starts], min(starts.values())
    of_result = Measurement._fields.index("verdict")
    columns = [
        *Measurement._fields[:of_result],
        *(f"result__{name}" for name in Measurement._fields[of_result:]),
    ]
    sessions = Session.objects.filter(patient__in=ids)
    usable = sessions.filter(measured_at__gte=earliest).usable().dated()
    measured = _by_patient(usable.newest_of_each(most) if most else usable, columns)
    others = sessions.filter(
        Q(measured_at__gte=earliest) | Q(clock_doubtful=True, created_at__gte=earliest),
        Q(result__r0_ohm=None) | Q(status=Status.FAILED) | Q(clock_doubtful=True),
        withdrawn_at=None,
        recording_only=False,  # It is no failed sweep: it has panels of its own.
    )
    unused = _by_patient(
        others.newest_of_each(most, "created_at") if most else others,
        ("id", "measured_at", "created_at", "clock_doubtful", "status", "result__verdict"),
    )
    treatments = Treatment.objects.filter(patient__in=ids, withdrawn_at=None)
    logged = _by_patient(treatments.filter(started_at__gte=earliest), Logged._fields)
    targets = _by_patient(TargetWeight.objects.filter(patient__in=ids), ("set_at", "weight_kg"))
    thresholds = thresholds_of_each(ids)
    return [
        Course(
            patient=patient,
            thresholds=thresholds[patient.pk],
            now=now,
            measurements=[
                each
                for each in map(Measurement._make, measured[patient.pk])
                if each.measured_at >= since
            ],
            unused=_unused(unused[patient.pk], since),
            logged=[
                each for each in map(Logged._make, logged[patient.pk]) if each.started_at >= since
            ],
            targets=targets[patient.pk],
        )
        for patient, since in starts.items()
    ]


def _by_patient(rows: QuerySet[Any], columns: Sequence[str]) -> defaultdict[UUID, list[Any]]:
    grouped = defaultdict(list)
    for row in rows.values_list("patient", *columns):
        grouped[row[0]].append(row[1:])
    return grouped


def _unused(rows: Sequence[Any], since: datetime) -> list[Unused]:
    unused = []
    for pk, measured_at, created_at, clock_doubtful, status, verdict in rows:
        if status != Status.DONE:
            why = status
        elif verdict == Verdict.REPEAT:
            why = "repeat"
        else:
            why = "clock" if clock_doubtful else "no-sweep"
        at = created_at if clock_doubtful else measured_at
        if max(at, measured_at) >= since:
            unused.append(Unused(pk, at, why))
    return sorted(unused, key=lambda each: each.at)


def _reading(measurement: Measurement) -> engine.Reading:
    flagged = bool(measurement.stored_flags)
    other_device = flagged and measurement.has_flag("other-device")
    return engine.Reading(
        measured_at=measurement.measured_at,
        r0_ohm=measurement.r0_ohm,
        r0_sd_ohm=measurement.r0_sd_ohm,
        overhydration_l=measurement.overhydration_l,
        overhydration_sd_l=measurement.overhydration_sd_l,
        weight_kg=measurement.weight_kg,
        lean_tissue_kg=measurement.lean_tissue_kg,
        timing=_TIMINGS[measurement.timing],
        site=_SITES[measurement.site],
        device="other" if other_device else _device_key(measurement.unit_id),
        suspect=flagged and bool(measurement.suspect_flags),
    )


@lru_cache(maxsize=256)
def _device_key(unit_id: UUID | None) -> str:
    return str(unit_id or "")


def _treatment(logged: Logged) -> engine.Treatment:
    return engine.Treatment(
        start=logged.started_at,
        duration=timedelta(seconds=logged.duration_s),
        weight_before_kg=logged.weight_before_kg,
        weight_after_kg=logged.weight_after_kg,
        fluid_removed_l=logged.fluid_removed_l,
    )
