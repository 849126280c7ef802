import uuid
from typing import Any, Self

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from analysis.flags import Verdict
from biozweb.measurements.models import Session, Upload
from biozweb.patients.models import Patient
from biozweb.patients.scope import ScopedQuerySet
from biozweb.recordings.models.results import RecordingResult

ROLES = {"impedance": _("Impedance"), "ecg": _("ECG"), "dzdt": _("dZ/dt")}


class Stage(models.TextChoices):
    NEEDS_CHANNELS = "needs-channels", _("Waiting for its channels to be named")
    PENDING = "pending", _("Being analysed")
    SEPARATING = "separating", _("Separating breathing and pulse")
    DONE = "done", _("Done")
    FAILED = "failed", _("Analysis failed")


WORKING = (Stage.PENDING, Stage.SEPARATING)
_ANALYSED = (Stage.SEPARATING, Stage.DONE)


class RecordingQuerySet(ScopedQuerySet["Recording"]):
    def usable(self) -> Self:
        """Those whose figures may join a trend."""
        return self.filter(
            status__in=_ANALYSED,
            result__verdict__in=[Verdict.ACCEPT, Verdict.CAUTION],
            session__withdrawn_at=None,
            session__clock_doubtful=False,
        )

    def with_figures(self) -> Self:
        related = self.select_related("result__separation", "result__breathing_model")
        return related.defer("result__packed_arrays", "result__breathing_model__arrays")

    def with_session(self) -> Self:
        return self.select_related("session__result").defer("session__result__sweeps")


class Recording(models.Model):
    """Channels that start together, and the state of their analysis."""

    POSTER_PATH = "session__created_by"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="recordings")
    session = models.ForeignKey(Session, models.CASCADE, related_name="recordings")
    upload = models.ForeignKey(Upload, models.CASCADE, related_name="recordings")
    number = models.PositiveSmallIntegerField(default=1)  # An archive may hold several.
    name = models.CharField(max_length=255)
    attempt = models.PositiveSmallIntegerField(default=1)
    created_at = models.DateTimeField(auto_now_add=True)

    # Each has `name`, `unit`, `count`, and `rate_hz`, which is null without a time axis.
    channels = models.JSONField(default=list)
    roles = models.JSONField(default=dict)  # The name of the channel in each role that has one.
    given_rate_hz = models.FloatField(null=True)
    duration_s = models.FloatField(default=0)  # Zero until the rate is known.
    electrode_distance_cm = models.FloatField(null=True)
    question = models.TextField(blank=True)  # Why its channels could not be told.

    status = models.CharField(max_length=16, choices=Stage.choices, default=Stage.PENDING)
    progress = models.FloatField(default=0)  # The share of the present stage that is done.
    result = models.OneToOneField(
        RecordingResult, models.SET_NULL, null=True, related_name="current_for"
    )
    # Goes up with each change and each claim: a worker that read an older one may not write.
    revision = models.PositiveIntegerField(default=0)
    queued_at = models.DateTimeField(default=timezone.now)
    claimed_at = models.DateTimeField(null=True)
    tries = models.PositiveSmallIntegerField(default=0)

    objects = RecordingQuerySet.as_manager()

    class Meta:
        ordering = ["created_at", "number"]
        indexes = [models.Index(fields=["status", "queued_at"])]

    def __str__(self) -> str:
        return self.name

    @property
    def shown_result(self) -> RecordingResult | None:
        """The current result, unless it is being replaced or its replacement failed."""
        return self.result if self.status in _ANALYSED else None

    @property
    def is_suspect(self) -> bool:
        """Whether its session is doubted. That stands until a new result says otherwise."""
        return self.session.result is not None and self.session.result.is_suspect

    @property
    def needs_rate(self) -> bool:
        return any(channel["rate_hz"] is None for channel in self.channels)

    @property
    def percent(self) -> int:
        return int(100 * self.progress)

    def channel(self, role: str) -> dict[str, Any] | None:
        """The entry of `channels` in this role, with its rate. None until both are known."""
        for channel in self.channels:
            rate_hz = channel["rate_hz"] or self.given_rate_hz
            if channel["name"] == self.roles.get(role) and rate_hz:
                return {**channel, "rate_hz": rate_hz}
        return None
