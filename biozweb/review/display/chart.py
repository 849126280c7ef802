"""The patient's chart as JSON for static/review/chart.js.

Times go out as the patient's wall clock, each converted on its own. Plotly knows no zones and
draws them as written, so neither a clock change nor the reader's own zone can move them.
"""

from collections.abc import Sequence
from datetime import datetime
from functools import cache
from typing import Any
from uuid import UUID

from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from analysis.trend.types import Break
from biozweb.review.course import Course
from biozweb.review.cycles import CycleRow
from biozweb.review.display.panels import Dot, Panel, panels
from biozweb.web.choices import TIMINGS
from biozweb.web.tags import figure

UNUSED_REASONS = {
    "repeat": gettext_lazy("Repeat: no figures"),
    "failed": gettext_lazy("Analysis failed"),
    "pending": gettext_lazy("Being analysed"),
    "clock": gettext_lazy("Date doubtful: shown when it arrived"),
    "no-sweep": gettext_lazy("No sweep"),
}


def chart_data(course: Course, cycles: Sequence[CycleRow]) -> dict[str, Any] | None:
    """None where there is nothing to draw."""
    if not (shown := panels(course)):
        return None
    zone, numbers = course.patient.zone, dict[int, int]()

    @cache
    def wall(time: datetime) -> str:
        return time.astimezone(zone).isoformat(" ", "minutes")[:16]

    def session(session_id: UUID | None) -> int | None:
        # By its number, as a UUID hashes slowly and each comes up in every panel.
        return numbers.setdefault(session_id.int, len(numbers)) if session_id else None

    def dot(each: Dot) -> list[Any]:
        sd = each.sd and round(each.sd, 2)
        return [wall(each.at), round(each.value, 2), each.mark, session(each.session), sd]

    def panel(each: Panel) -> dict[str, Any]:
        plain = ("title", "unit", "decimals", "least_span", "normal", "limit")
        return {name: getattr(each, name) for name in plain} | {
            "dots": {name: list(map(dot, dots)) for name, dots in each.dots.items()},
            "bands": [[list(map(wall, b.at)), b.value, b.low, b.high] for b in each.bands],
            "target": [[wall(at), value] for at, value in each.target],
        }

    data = {
        "now": wall(course.now),
        "since": course.since and wall(course.since),
        "panels": [panel(each) for each in shown],
        "treatments": _treatments(cycles, wall),
        "unused": [
            [wall(each.at), each.why, str(UNUSED_REASONS[each.why]), session(each.id)]
            for each in course.unused
        ],
        "breaks": [[wall(b.at), break_label(b)] for b in course.trend.breaks if b.first_use],
        "session_url": reverse("measurements:session", args=[UUID(int=0)]),
        "words": {
            "caution": _("Caution"),
            "aside": _("Not believed"),
            "logged": _("Logged with a treatment"),
            "target": _("Target"),
            "limit": _("Overload"),
        },
    }
    timings = {value: str(label) for value, label in TIMINGS}
    notes = {
        each.id.int: [timings[each.timing], *(flag["code"] for flag in each.stored_flags)]
        for each in course.measurements
    }
    return data | {"sessions": [[str(UUID(int=pk)), *notes.get(pk, ())] for pk in numbers]}


def break_label(change: Break) -> str:
    return _("Other site") if change.site_changed else _("Other device")


def _treatments(cycles: Sequence[CycleRow], wall: Any) -> list[list[Any]]:
    inferred, logged, removed = _("Dialysis, inferred"), _("Dialysis"), _("%(litres)s L removed")
    rows = []
    for cycle in cycles:
        lines = [inferred if cycle.inferred else logged]
        if cycle.fluid_removed_l is not None:
            lines.append(removed % {"litres": figure(cycle.fluid_removed_l)})
        if cycle.figures_disagree:
            lines.append(_("Volume and weights disagree"))
        rows.append([wall(cycle.started_at), cycle.inferred, lines + cycle.symptom_labels])
    return rows
