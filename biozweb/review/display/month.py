"""A month of the patient's own days: measured, measured in vain, or missed."""

from calendar import Calendar
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from uuid import UUID

from django.utils.translation import gettext_lazy as _

from biozweb.review.course import Course
from biozweb.review.cycles import CycleRow

# Best first: a day shows the best of its sessions.
_OUTCOMES = {
    "accept": ("✓", _("Accepted")),
    "caution": ("▲", _("Caution")),
    "aside": ("□", _("Not believed")),
    "clock": ("?", _("Date doubtful")),
    "pending": ("…", _("Being analysed")),
    "no-sweep": ("○", _("No sweep")),
    "repeat": ("✕", _("Repeat")),
    "failed": ("✕", _("Analysis failed")),
    "missed": ("–", _("Missed")),
    "": ("", ""),
}


@dataclass(frozen=True, slots=True)
class Day:
    date: date
    outcome: str
    session: UUID | None
    dialysis: str  # logged, inferred or empty

    @property
    def symbol(self) -> str:
        return _OUTCOMES[self.outcome][0]

    @property
    def label(self) -> str:
        return str(_OUTCOMES[self.outcome][1])


@dataclass(frozen=True, slots=True)
class Month:
    first: date
    weeks: list[list[Day | None]]
    missed: int
    earlier: date | None
    later: date | None


def reaches_before(course: Course, wanted: str) -> bool:
    """Whether that month has days that this course leaves out, which would look missed."""
    first, since = _first_of(wanted), course.since
    return bool(first and since and first <= since.astimezone(course.patient.zone).date())


def month_grid(course: Course, cycles: Sequence[CycleRow], wanted: str = "") -> Month:
    """`wanted` is like 2026-03. Anything else, or a month outside their care, gives this one."""
    zone = course.patient.zone
    today = course.now.astimezone(zone).date()
    sessions = [
        (m.measured_at, "aside" if index in course.set_aside else m.verdict, m.id)
        for index, m in enumerate(course.measurements)
    ]
    sessions += [(each.at, each.why, each.id) for each in course.unused]
    began = min(filter(None, [course.patient.created_at, course.since, *(s[0] for s in sessions)]))
    first_day = min(began.astimezone(zone).date(), today)
    first = _first_of(wanted)
    if first is None or not first_day.replace(day=1) <= first <= today:
        first = today.replace(day=1)

    order = list(_OUTCOMES)
    sessions.sort(key=lambda session: -order.index(session[1]))
    best = {at.astimezone(zone).date(): (outcome, pk) for at, outcome, pk in sessions}
    dialysis = {
        cycle.started_at.astimezone(zone).date(): "inferred" if cycle.inferred else "logged"
        for cycle in cycles
    }

    def day(when: date) -> Day:
        outcome, session = best.get(when, ("missed" if first_day <= when < today else "", None))
        return Day(when, outcome, session, dialysis.get(when, ""))

    weeks = [
        [day(when) if when.month == first.month else None for when in week]
        for week in Calendar().monthdatescalendar(first.year, first.month)
    ]
    following = (first + timedelta(days=31)).replace(day=1)
    return Month(
        first,
        weeks,
        missed=sum(each.outcome == "missed" for week in weeks for each in week if each),
        earlier=(first - timedelta(days=1)).replace(day=1) if first > first_day else None,
        later=following if following <= today else None,
    )


def _first_of(month: str) -> date | None:
    try:
        return date.fromisoformat(f"{month}-01")
    except ValueError:
        return None
