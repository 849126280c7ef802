"""The chart as plain SVG geometry, so that it prints the same from any browser."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any

from biozweb.review.course import Course
from biozweb.review.cycles import CycleRow
from biozweb.review.display.chart import break_label
from biozweb.review.display.panels import Panel, panels

_LEFT, _RIGHT = 34, 696
_FIRST_HEIGHT, _OTHERS_HEIGHT, _GAP = 130, 190, 20
_MOST_PANELS = 4
# Path data for each mark, drawn from its centre.
_DISC = "m-1.6 0a1.6 1.6 0 1 0 3.2 0a1.6 1.6 0 1 0 -3.2 0"
_SHAPES = {
    "accept": _DISC,
    "logged": "m-1.5 0h3",
    "after": "m0 -2.4l2.4 2.4l-2.4 2.4l-2.4 -2.4z",
    "caution": "m0 -3l3 5h-6z",
    "aside": "m-2.5 -2.5h5v5h-5z",
}


@dataclass(frozen=True, slots=True)
class _Scale:
    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        return round(self.start + share * (self.end - self.start), 1)


def printed_chart(
    course: Course, cycles: Sequence[CycleRow], since: datetime
) -> dict[str, Any] | None:
    x = _Scale(since.timestamp(), course.now.timestamp(), _LEFT, _RIGHT)
    shown = [
        panel
        for panel in panels(course)
        if any(dot.at >= since for dots in panel.dots.values() for dot in dots)
    ][:_MOST_PANELS]
    if not shown:
        return None
    drawn: list[dict[str, Any]] = []
    top = float(_GAP)
    for panel in shown:
        height = _OTHERS_HEIGHT / max(len(shown) - 1, 3) if drawn else _FIRST_HEIGHT
        drawn.append(_panel(panel, x, since, top, top + height))
        top += height + _GAP
    zone, bottom = course.patient.zone, top - _GAP
    today = course.now.astimezone(zone).date()
    monday = datetime.combine(today - timedelta(days=today.weekday()), time(), zone)
    days = [day for n in range(30) if (day := monday - timedelta(weeks=2 * n)) >= since]

    def strip(times: list[datetime], shape: str) -> str:
        return "".join(f"M{x(at.timestamp())} {bottom + 7}{shape}" for at in times if at >= since)

    changes = [each for each in course.trend.breaks if each.first_use and each.at >= since]
    return {
        "panels": drawn,
        "bottom": bottom,
        "height": bottom + 26,
        "days": [(x(day.timestamp()), day.date()) for day in days],
        "breaks": [(x(each.at.timestamp()), break_label(each)) for each in changes],
        "logged": strip([c.started_at for c in cycles if not c.inferred], "m-2.5 -2h5l-2.5 5z"),
        "inferred": strip([c.started_at for c in cycles if c.inferred], "m-2.5 -2h5l-2.5 5z"),
        "unused": strip([each.at for each in course.unused], "m-2 -2l4 4m0 -4l-4 4"),
    }


def _panel(panel: Panel, x: _Scale, since: datetime, top: float, bottom: float) -> dict[str, Any]:
    dots = [dot for dots in panel.dots.values() for dot in dots if dot.at >= since]
    runs = [
        [
            row
            for row in zip(band.at, band.value, band.low, band.high, strict=True)
            if row[0] >= since
        ]
        for band in panel.bands
    ]
    earlier = [(since, value) for at, value in panel.target if at < since][-1:]
    target = earlier + [(at, value) for at, value in panel.target if at >= since]
    believed = [dot for dot in dots if dot.mark != "aside"] or dots  # Others sit at the edge.
    values = (
        [dot.value for dot in believed] + [value for _, value in target] + list(panel.normal or ())
    )
    values += [edge for run in runs for row in run for edge in row[2:]]
    middle, span = (max(values) + min(values)) / 2, max(max(values) - min(values), panel.least_span)
    y = _Scale(middle - 0.56 * span, middle + 0.56 * span, bottom, top)

    def path(points: Sequence[tuple[datetime, float]]) -> str:
        return "M" + "L".join(f"{x(at.timestamp())} {y(value)}" for at, value in points)

    runs = [run for run in runs if run]
    steps = "".join(f"H{x(at.timestamp())}V{y(value)}" for at, value in target[1:])
    return {
        "title": f"{panel.title}, {panel.unit}",
        "title_y": top - 5,
        "ticks": [(y(value), f"{value:g}".replace("-", "−")) for value in _ticks(y, bottom - top)],
        "normal": panel.normal
        and f"M{_LEFT} {y(panel.normal[0])}H{_RIGHT}V{y(panel.normal[1])}H{_LEFT}Z",
        "band": "".join(
            path([(row[0], row[2]) for row in run] + [(row[0], row[3]) for row in run[::-1]]) + "Z"
            for run in runs
        ),
        "line": "".join(path([row[:2] for row in run]) for run in runs),
        "target": target and f"{path(target[:1])}{steps}H{_RIGHT}",
        "marks": {
            mark: "".join(
                path([(dot.at, min(max(dot.value, y.low), y.high))]) + shape
                for dot in dots
                if dot.mark == mark
            )
            for mark, shape in _SHAPES.items()
        },
        "off_scale": [
            (x(dot.at.timestamp()), *((top + 11, "↑") if dot.value > y.high else (bottom - 4, "↓")))
            for dot in dots
            if not y.low <= dot.value <= y.high
        ],
    }


def _ticks(y: _Scale, height: float) -> list[float]:
    least = (y.high - y.low) / (height / 16)
    power = 10.0 ** math.floor(math.log10(least))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
    return [step * n for n in range(math.ceil(y.low / step), math.floor(y.high / step) + 1)]
