"""Who needs attention, and why. It reads summaries, alerts and which sessions are pending."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from typing import NamedTuple
from uuid import UUID

from django.db.models import Exists, OuterRef, Prefetch, Q, QuerySet, Subquery
from django.utils import timezone
from django.utils.translation import gettext, ngettext
from django.utils.translation import gettext_lazy as _

from biozweb.measurements.models import Session, Status
from biozweb.patients.models import Patient
from biozweb.patients.names import named as named
from biozweb.review.alerts.wording import reason
from biozweb.review.display.sparkline import Sparkline, sparkline
from biozweb.review.models import Alert, Cause, Review, State, Summary
from biozweb.review.models.alert import DATA_PROBLEMS

DATA, WATCHED, QUIET = "data", "watched", "quiet"
GROUPS = {
    **{cause.value: cause.label for cause in Cause if cause not in DATA_PROBLEMS},
    DATA: _("Data problems"),
    WATCHED: _("Acknowledged or snoozed"),
    QUIET: _("No alerts"),
}
SHORT_NAMES = GROUPS | {
    Cause.OVERLOAD: _("Overload"),
    Cause.DEPLETION: _("Depletion"),
    Cause.ULTRAFILTRATION: _("Ultrafiltration"),
    Cause.GAIN: _("High gain"),
    Cause.LEAN_LOSS: _("Lean loss"),
    Cause.DRIFT: _("Drift"),
    WATCHED: _("Handled"),
}
_GROUP_ORDER = {group: place for place, group in enumerate(GROUPS)}
_CAUSE_ORDER = {cause: place for place, cause in enumerate(Cause.values)}
_WORKER_LATE = timedelta(minutes=15)


class Standing(NamedTuple):
    """What ordering needs of an alert that is not closed."""

    cause: str
    state: str
    urgent: bool
    magnitude: float


@dataclass(frozen=True, slots=True)
class Place:
    """A patient appears once, in the group of their worst alert that nobody has handled."""

    patient_id: UUID
    name: str
    group: str
    alerts: Sequence[Standing]

    @property
    def urgent(self) -> bool:
        return any(alert.urgent and alert.state == State.OPEN for alert in self.alerts)

    def has(self, wanted: str) -> bool:
        """Whether a group's filter finds them, also by an alert that is not their worst."""
        unhandled = (_group_of(a.cause) for a in self.alerts if a.state == State.OPEN)
        return wanted == self.group or wanted in unhandled


@dataclass(frozen=True, slots=True)
class Row:
    patient: Patient
    summary: Summary | None
    alerts: list[tuple[Alert, str]]
    sparkline: Sparkline | None

    @property
    def measured(self) -> str:
        return _ago(self.summary.measured_at if self.summary else None, self.patient.zone)

    @property
    def reviewed(self) -> str:
        return _ago(self.patient.reviewed_at, timezone.get_current_timezone())  # type: ignore[attr-defined]

    @property
    def behind(self) -> bool:
        derived = self.summary is not None and self.summary.revision == self.patient.revision
        return not derived or getattr(self.patient, "has_pending", False)


def places(patients: QuerySet[Patient]) -> list[Place]:
    """Worst first. Two queries."""
    standing = defaultdict(list)
    alerts = Alert.objects.filter(closed_at=None, patient__in=patients.values("pk"))
    for patient_id, *fields in alerts.order_by().values_list("patient", *Standing._fields):
        standing[patient_id].append(Standing(*fields))
    found = []
    for patient_id, name in patients.values_list("pk", "user__name"):
        own = sorted(standing.get(patient_id, ()), key=severity)
        if not own:
            group = QUIET
        else:
            group = _group_of(own[0].cause) if own[0].state == State.OPEN else WATCHED
        found.append(Place(patient_id, name, group, own))
    return sorted(found, key=_rank)


def severity(alert: Standing | Alert) -> tuple[bool, bool, int, float]:
    """Sorts the worst first."""
    return alert.state != State.OPEN, not alert.urgent, _CAUSE_ORDER[alert.cause], -alert.magnitude


def _rank(place: Place) -> tuple[object, ...]:
    worst = severity(place.alerts[0]) if place.alerts else ()
    return _GROUP_ORDER[place.group], worst, place.name.casefold(), place.patient_id


def _group_of(cause: str) -> str:
    return DATA if cause in DATA_PROBLEMS else cause


def with_state(patients: QuerySet[Patient]) -> QuerySet[Patient]:
    """Adds the summary, `standing_alerts`, `reviewed_at`, `reviewed_by` and `has_pending`."""
    last = Review.objects.filter(patient=OuterRef("pk")).order_by("-reviewed_at")[:1]
    standing = Prefetch("alerts", Alert.objects.filter(closed_at=None), "standing_alerts")
    return (
        patients.select_related("user", "summary")
        .prefetch_related(standing)
        .annotate(
            reviewed_at=Subquery(last.values("reviewed_at")),
            reviewed_by=Subquery(last.values("reviewed_by__name")),
            has_pending=Exists(_pending().filter(patient=OuterRef("pk"))),
        )
    )


def rows(patient_ids: Iterable[UUID]) -> dict[UUID, Row]:
    """For patients that the caller has found in scope. Two queries."""
    now, found = timezone.now(), {}
    for patient in with_state(Patient.objects.filter(pk__in=list(patient_ids))):
        summary = getattr(patient, "summary", None)
        alerts = sorted(patient.standing_alerts, key=severity)  # type: ignore[attr-defined]
        found[patient.pk] = Row(
            patient,
            summary,
            [(alert, reason(alert, patient.zone)) for alert in alerts],
            sparkline(summary.sparkline, now) if summary else None,
        )
    return found


def checks_are_late(patients: QuerySet[Patient]) -> bool:
    """Whether the schedule or the worker has stopped, so that a quiet list cannot be trusted."""
    late = timezone.now() - _WORKER_LATE
    never_checked = Q(summary=None, created_at__lt=late)
    unanalysed = _pending().filter(requested_at__lt=late, patient__in=patients.values("pk"))
    overdue = patients.filter(Q(summary__due_at__lt=late) | never_checked)
    return overdue.exists() or unanalysed.exists()


def _ago(time: datetime | None, zone: tzinfo) -> str:
    if time is None:
        return gettext("Never")
    local = time.astimezone(zone)
    days = (timezone.localdate(timezone=zone) - local.date()).days
    if days <= 0:
        return gettext("Today %(time)s") % {"time": f"{local:%H:%M}"}
    if days == 1:
        return gettext("Yesterday")
    return ngettext("%(days)d day ago", "%(days)d days ago", days) % {"days": days}


def _pending() -> QuerySet[Session]:
    """A recording may wait long, and feeds no figure of the list."""
    return Session.objects.filter(status=Status.PENDING, recording_only=False, withdrawn_at=None)
