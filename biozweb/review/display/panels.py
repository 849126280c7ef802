"""The panels of the patient's chart. To add one, write a function and name it in `PANELS`.

The page's script and the printed report draw whatever is listed there, on one time axis.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from uuid import UUID

import numpy as np
from django.utils.translation import gettext as _

from analysis.flags import Verdict
from analysis.subject import Timing
from analysis.trend.types import Quantity, Series
from biozweb.recordings import trend as chest
from biozweb.review.alerts.clinical import overload_limit_l
from biozweb.review.course import Course, Measurement
from biozweb.web.choices import SITES

# No line is drawn across a longer gap between readings.
_LONGEST_GAP_S = 7 * 86400
_READINGS_FOR_ECW = 8


class Dot(NamedTuple):
    """`mark` is accept, after (dialysis), caution, aside (not believed) or logged."""

    at: datetime
    value: float
    mark: str = "accept"
    session: UUID | None = None
    sd: float | None = None


@dataclass(frozen=True, slots=True)
class Band:
    """A smoothed line and its 95 % band."""

    at: list[datetime]
    value: list[float]
    low: list[float]
    high: list[float]


@dataclass(frozen=True, slots=True)
class Panel:
    """`dots` maps a name to its dots. `least_span` keeps noise from filling the panel."""

    title: str
    unit: str
    dots: dict[str, list[Dot]]
    decimals: int = 1
    least_span: float = 1.0
    bands: list[Band] = field(default_factory=list)
    normal: tuple[float, float] | None = None
    limit: float | None = None
    target: list[tuple[datetime, float]] = field(default_factory=list)


def panels(course: Course) -> list[Panel]:
    """Those with something to show. The one with the trend in use comes first."""
    found = [panel for make in PANELS for panel in make(course) if any(panel.dots.values())]
    if course.trend.series and course.trend.series[0].quantity is Quantity.R0:
        title = _r0_title(course.trend.series[0].site)
        found.sort(key=lambda panel: panel.title != title)
    return found


def _overhydration(course: Course) -> Iterator[Panel]:
    limits = course.thresholds
    yield Panel(
        _("Overhydration"),
        "L",
        {"": _dots(course, lambda m: m.overhydration_l, lambda m: m.overhydration_sd_l)},
        bands=_bands(s for s in course.trend.series if s.quantity is Quantity.OVERHYDRATION),
        normal=(limits.normal_low_l, limits.normal_high_l),
        limit=overload_limit_l(course, course.measurements[-_READINGS_FOR_ECW:]),
    )


def _weight(course: Course) -> Iterator[Panel]:
    logged = [
        Dot(each.started_at + timedelta(seconds=offset_s), weight_kg, "logged")
        for each in course.logged
        for offset_s, weight_kg in (
            (0, each.weight_before_kg),
            (each.duration_s, each.weight_after_kg),
        )
        if weight_kg
    ]
    dots = {"": _dots(course, lambda m: m.weight_kg) + logged}
    yield Panel(_("Weight"), "kg", dots, least_span=4, target=list(course.targets))


def _blood_pressure(course: Course) -> Iterator[Panel]:
    def pressures(name: str) -> list[Dot]:
        logged = [(each.started_at, getattr(each, name)) for each in course.logged]
        measured = _dots(course, lambda m: getattr(m, name))
        return measured + [Dot(at, value, "logged") for at, value in logged if value]

    dots = {_("Systolic"): pressures("systolic_mmhg"), _("Diastolic"): pressures("diastolic_mmhg")}
    yield Panel(_("Blood pressure"), "mmHg", dots, decimals=0, least_span=40)


def _r0(course: Course) -> Iterator[Panel]:
    """One for each site, since sites differ several times over."""
    for site in dict.fromkeys(each.site for each in reversed(course.measurements)):

        def r0_here(measurement: Measurement, site: str = site) -> float | None:
            return measurement.r0_ohm if measurement.site == site else None

        dots = _dots(course, r0_here, lambda m: m.r0_sd_ohm)
        own = (s for s in course.trend.series if s.quantity is Quantity.R0 and s.site == site)
        span = 0.1 * dots[-1].value
        yield Panel(_r0_title(site), "Ω", {"": dots}, least_span=span, bands=_bands(own))


def _chest(course: Course) -> Iterator[Panel]:
    """A heart rate that is not the ECG's has a panel of its own, which says so."""
    points = chest.points(course.patient.pk, course.since)

    def dots(name: str, source: str | None = None) -> list[Dot]:
        return [
            Dot(p.measured_at, value, _chest_mark(p), p.session, p.beats_sd if source else None)
            for p in points
            if (value := getattr(p, name)) is not None and source in (None, p.beats_source)
        ]

    per_min = _("a minute")
    yield Panel(_("Breathing rate"), per_min, {"": dots("breaths_per_min")}, least_span=8)
    for source, title in (
        ("ecg", _("Heart rate")),
        ("separation", _("Heart rate by separation, without ECG")),
        ("dzdt", _("Heart rate from dZ/dt, without ECG")),
    ):
        yield Panel(title, per_min, {"": dots("beats_per_min", source)}, decimals=0, least_span=20)
    yield Panel(_("Z0, chest"), "Ω", {"": dots("z0_ohm")}, least_span=4)


PANELS: list[Callable[[Course], Iterable[Panel]]] = [
    _overhydration,
    _weight,
    _blood_pressure,
    _r0,
    _chest,
]


def _chest_mark(point: chest.Point) -> str:
    if point.is_suspect:
        return "aside"
    return "caution" if point.verdict == Verdict.CAUTION else "accept"


def _r0_title(site: str) -> str:
    return f"R0, {str(dict(SITES)[site]).lower()}"


def _dots(
    course: Course,
    value: Callable[[Measurement], float | None],
    sd: Callable[[Measurement], float | None] = lambda measurement: None,
) -> list[Dot]:
    aside = course.set_aside
    return [
        Dot(each.measured_at, number, _mark(each, index in aside), each.id, sd(each))
        for index, each in enumerate(course.measurements)
        if (number := value(each)) is not None
    ]


def _mark(measurement: Measurement, set_aside: bool) -> str:
    if set_aside:
        return "aside"
    if measurement.caution:
        return "caution"
    return "after" if measurement.timing == Timing.AFTER else "accept"


def _bands(all_series: Iterable[Series]) -> list[Band]:
    bands = []
    for series in all_series:
        curve = series.curve
        seconds = np.array([p.measured_at.timestamp() for p in series.points if not p.set_aside])
        for run in np.split(seconds, np.flatnonzero(np.diff(seconds) > _LONGEST_GAP_S) + 1):
            if len(run) > 1:
                rows = (curve.timestamps_s > run[0] - 1) & (curve.timestamps_s < run[-1] + 1)
                times = [
                    datetime.fromtimestamp(round(s), UTC) for s in curve.timestamps_s[rows].tolist()
                ]
                lines = (
                    line[rows].round(2).tolist() for line in (curve.value, curve.low, curve.high)
                )
                bands.append(Band(times, *lines))
    return bands
