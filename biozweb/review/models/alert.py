import uuid

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from biozweb.accounts.models import User
from biozweb.patients.models import Patient
from biozweb.patients.scope import ScopedQuerySet


class Cause(models.TextChoices):
    """In the worklist's order."""

    OVERLOAD = "overload", _("Fluid overload")
    DEPLETION = "depletion", _("Fluid depletion")
    ULTRAFILTRATION = "ultrafiltration", _("High ultrafiltration rate")
    GAIN = "gain", _("High gain between treatments")
    LEAN_LOSS = "lean-loss", _("Lean tissue loss")
    DRIFT = "drift", _("Sustained drift")
    SILENCE = "silence", _("No measurements")
    POOR_QUALITY = "poor-quality", _("Poor measurements")
    DOUBTFUL = "doubtful", _("Reading to check")
    RECORD = "record", _("Incomplete record")


VERSION_PATTERN = r"^-?[0-9]{1,12}\.[0-9]{4}_[01]_[01]$"
DATA_PROBLEMS = (Cause.SILENCE, Cause.POOR_QUALITY, Cause.DOUBTFUL, Cause.RECORD)


class State(models.TextChoices):
    OPEN = "open", _("New")
    ACKNOWLEDGED = "acknowledged", _("Acknowledged")
    SNOOZED = "snoozed", _("Snoozed")
    RESOLVED = "resolved", _("Resolved")
    CLEARED = "cleared", _("Cleared")


class Change(models.TextChoices):
    RAISED = "raised", _("Raised")
    ACKNOWLEDGED = "acknowledged", _("Acknowledged")
    SNOOZED = "snoozed", _("Snoozed")
    RESOLVED = "resolved", _("Resolved")
    WORSENED = "worsened", _("Returned, because it got worse")
    WOKE = "woke", _("Returned after its snooze")
    CLEARED = "cleared", _("Cleared, as it no longer holds")
    REINSTATED = "reinstated", _("Holds again, on evidence already seen")


class Alert(models.Model):
    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="alerts")
    cause = models.CharField(max_length=16, choices=Cause.choices)
    state = models.CharField(max_length=16, choices=State.choices, default=State.OPEN)
    opened_at = models.DateTimeField(default=timezone.now)
    surfaced_at = models.DateTimeField(default=timezone.now)  # When it last asked for attention.
    snoozed_until = models.DateTimeField(null=True)
    closed_at = models.DateTimeField(null=True)

    # The fields of Finding.
    magnitude = models.FloatField()
    urgent = models.BooleanField()
    caution = models.BooleanField()
    evidence_at = models.DateTimeField()
    facts = models.JSONField(default=dict)

    # What a clinician last saw of it, against which "worse" is judged.
    seen_magnitude = models.FloatField(null=True)
    seen_urgent = models.BooleanField(default=False)

    objects = ScopedQuerySet["Alert"].as_manager()

    class Meta:
        ordering = ["opened_at"]
        constraints = [
            models.UniqueConstraint(
                fields=["patient", "cause"],
                condition=models.Q(closed_at=None),
                name="one_open_alert_per_cause",
            )
        ]

    def __str__(self) -> str:
        return f"Alert {self.pk}"

    # Django's own translate every choice on each call, which was half of the worklist's time.
    def get_cause_display(self) -> str:  # type: ignore[no-redef]
        return str(Cause(self.cause).label)

    def get_state_display(self) -> str:  # type: ignore[no-redef]
        return str(State(self.state).label)

    @property
    def version(self) -> str:
        """What "worse" is judged on. A click sends back the one that was on the screen."""
        return f"{self.magnitude:.4f}_{self.urgent:d}_{bool(self.facts.get('rising')):d}"


class AlertEvent(models.Model):
    """One change of an alert's state. With no `by`, the rules made it."""

    PATIENT_PATH = "alert__patient__"

    alert = models.ForeignKey(Alert, models.CASCADE, related_name="events")
    change = models.CharField(max_length=16, choices=Change.choices)
    at = models.DateTimeField(default=timezone.now)
    by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    comment = models.CharField(max_length=500, blank=True)
    until = models.DateTimeField(null=True)
    facts = models.JSONField(default=dict)  # The alert's, at that moment.

    objects = ScopedQuerySet["AlertEvent"].as_manager()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Alert event {self.pk}"
