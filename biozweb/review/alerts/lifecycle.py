"""How an alert opens, is handled, returns and closes. Each change of state is an event."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from biozweb.accounts.models import User
from biozweb.patients.changes import lock_patient
from biozweb.patients.models import Patient
from biozweb.review.alerts.finding import Finding
from biozweb.review.models import Alert, Cause, Change, State, Summary

LONGEST_SNOOZE_DAYS = 30
# How much more than a clinician saw is worse, each in its rule's unit. Silence must double.
_WORSE_BY = {
    Cause.OVERLOAD: 0.5,
    Cause.DEPLETION: 0.5,
    Cause.ULTRAFILTRATION: 2.0,
    Cause.GAIN: 1.0,
    Cause.LEAN_LOSS: 1.0,
    Cause.DRIFT: 0.5,
    Cause.POOR_QUALITY: 3,
    Cause.DOUBTFUL: 2,
    Cause.RECORD: 1,
}
_FINDING_FIELDS = ("magnitude", "evidence_at", "facts", "urgent", "caution")


class NotHandled(Exception):
    """Its text tells the clinician why."""


class AlertClosed(NotHandled):
    """It was resolved or cleared before this request reached it."""


class AlertWorsened(NotHandled):
    """It got worse between being shown and being handled."""


def reconcile(
    patient: Patient,
    alerts: Iterable[Alert],
    findings: Mapping[Cause, Finding | None],
    now: datetime,
) -> list[Alert]:
    """Brings the alerts not yet closed in line with `findings`, and returns those left standing.

    A cause that is not named is left as it is. Read `alerts` with the patient locked.
    """
    standing = {Cause(alert.cause): alert for alert in alerts}
    for cause, finding in findings.items():
        alert = standing.get(cause)
        if alert and finding:
            _update(alert, finding, now)
        elif alert:
            _record(standing.pop(cause), Change.CLEARED, now, state=State.CLEARED, closed_at=now)
        elif finding and finding.raises and (alert := _raise(patient, cause, finding, now)):
            standing[cause] = alert
    for alert in standing.values():
        if alert.snoozed_until and alert.snoozed_until <= now:
            _surface(alert, Change.WOKE, now)
    return list(standing.values())


def acknowledge(alert: Alert, by: User, comment: str = "", *, seen: str = "") -> None:
    """It stays on the patient's page, and asks for attention again only if it gets worse.

    `seen`, here and below, is the `Alert.version` that was shown. Empty means the present one.
    """
    _handle(alert, State.ACKNOWLEDGED, by, comment, seen)


def snooze(alert: Alert, by: User, days: int, comment: str = "", *, seen: str = "") -> None:
    """It returns after `days` if it still holds, and sooner if it gets worse."""
    _handle(alert, State.SNOOZED, by, comment, seen, timezone.now() + timedelta(days=days))


def resolve(alert: Alert, by: User, comment: str = "", *, seen: str = "") -> None:
    """It is closed. Only newer or worse evidence raises another."""
    _handle(alert, State.RESOLVED, by, comment, seen)


@transaction.atomic
def _handle(
    alert: Alert, state: State, by: User, comment: str, seen: str, until: datetime | None = None
) -> None:
    lock_patient(alert.patient_id)
    alert.refresh_from_db()
    if alert.state == state and not comment and not until:
        return  # A double click.
    if alert.closed_at:
        raise AlertClosed(_("That alert was already closed."))
    seen_magnitude = _magnitude_seen(alert, seen)
    now = timezone.now()
    _record(
        alert,
        Change(state.value),
        now,
        by,
        comment,
        state=state,
        snoozed_until=until,
        closed_at=now if state == State.RESOLVED else None,
        seen_magnitude=seen_magnitude,
        seen_urgent=alert.urgent,
    )
    if until:
        Summary.objects.filter(pk=alert.patient_id, due_at__gt=until).update(due_at=until)


def _magnitude_seen(alert: Alert, version: str) -> float:
    """A page may be hours old. Nobody may put aside a worsening that they were not shown."""
    if version in ("", alert.version):
        return alert.magnitude
    shown, urgent, rising = version.split("_")
    if (
        _has_grown(alert.cause, float(shown), alert.magnitude)
        or (alert.urgent and urgent == "0")
        or bool(alert.facts.get("rising")) != (rising == "1")
    ):
        raise AlertWorsened(_("Not saved: that alert has got worse. Read it again first."))
    return min(float(shown), alert.magnitude)


def _raise(patient: Patient, cause: Cause, finding: Finding, now: datetime) -> Alert | None:
    last = patient.alerts.filter(cause=cause).order_by("closed_at").last()
    if last and _already_seen(last, finding):
        if last.state == State.RESOLVED:
            return None
        state = State.SNOOZED if last.snoozed_until else State.ACKNOWLEDGED
        _record(last, Change.REINSTATED, now, state=state, closed_at=None, **_fields(finding))
        return last
    alert = Alert(patient=patient, cause=cause, opened_at=now, surfaced_at=now, **_fields(finding))
    _record(alert, Change.RAISED, now)
    return alert


def _already_seen(closed: Alert, finding: Finding) -> bool:
    assert closed.closed_at
    return (
        closed.seen_magnitude is not None
        and finding.evidence_at <= closed.closed_at
        and not _is_worse(closed, finding)
    )


def _update(alert: Alert, finding: Finding, now: datetime) -> None:
    worse = alert.state != State.OPEN and finding.raises and _is_worse(alert, finding)
    fields = _fields(finding)
    if worse:
        _surface(alert, Change.WORSENED, now, **fields)
    elif any(getattr(alert, name) != value for name, value in fields.items()):
        vars(alert).update(fields)
        alert.save(update_fields=list(fields))


def _is_worse(alert: Alert, finding: Finding) -> bool:
    return (
        _has_grown(alert.cause, alert.seen_magnitude or 0.0, finding.magnitude)
        or (finding.urgent and not alert.seen_urgent)
        or finding.facts.get("rising") != alert.facts.get("rising")  # A drift that has turned.
    )


def _has_grown(cause: str, seen: float, magnitude: float) -> bool:
    return magnitude >= seen + _WORSE_BY.get(Cause(cause), max(seen, 1))


def _surface(alert: Alert, change: Change, now: datetime, **fields: Any) -> None:
    unseen = {"snoozed_until": None, "seen_magnitude": None, "seen_urgent": False}
    _record(alert, change, now, state=State.OPEN, surfaced_at=now, **unseen | fields)


def _fields(finding: Finding) -> dict[str, Any]:
    return {name: getattr(finding, name) for name in _FINDING_FIELDS}


def _record(
    alert: Alert,
    change: Change,
    at: datetime,
    by: User | None = None,
    comment: str = "",
    /,
    **fields: Any,
) -> None:
    vars(alert).update(fields)
    alert.save()
    until = alert.snoozed_until if change == Change.SNOOZED else None
    alert.events.create(
        change=change, at=at, by=by, comment=comment, until=until, facts=alert.facts
    )
