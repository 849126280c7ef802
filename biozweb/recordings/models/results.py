"""What analysis gives. No row here is ever changed: a clinician may have acted on it."""

import io
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from django.db import models

from analysis.arrays import Floats
from analysis.flags import Flag, Verdict
from biozweb.measurements.models.result import flag_from_json
from biozweb.web.choices import VERDICTS


@dataclass(frozen=True)
class HeartRate:
    per_min: float
    sd: float | None
    source: str  # "ecg", "dzdt" or "separation"


class BreathingModel(models.Model):
    """An artefact detector retrained on the unit's labels. The newest is the one in use."""

    arrays = models.BinaryField()
    created_at = models.DateTimeField(auto_now_add=True)
    summary = models.JSONField(default=dict)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Breathing model {self.pk}"


class RecordingResult(models.Model):
    recording = models.ForeignKey("recordings.Recording", models.CASCADE, related_name="results")
    created_at = models.DateTimeField(auto_now_add=True)

    engine_version = models.CharField(max_length=32)
    breathing_model = models.ForeignKey(BreathingModel, models.PROTECT, null=True)
    roles = models.JSONField(default=dict)
    height_cm = models.FloatField(null=True)
    electrode_distance_cm = models.FloatField(null=True)

    verdict = models.CharField(max_length=8, choices=VERDICTS)
    stored_flags = models.JSONField(default=list)
    breaths_per_min = models.FloatField(null=True)
    beats_per_min = models.FloatField(null=True)  # From the ECG or dZ/dt; see `heart_rate`.
    beats_source = models.CharField(max_length=16, blank=True)
    z0_ohm = models.FloatField(null=True)
    details = models.JSONField(default=dict)  # The other figures; it does not grow with length.
    packed_arrays = models.BinaryField()  # An .npz of what does: breaths, beats, minutes.

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Recording result {self.pk}"

    @property
    def flags(self) -> list[Flag]:
        """Worst first."""
        return [flag_from_json(stored) for stored in self.stored_flags]

    @property
    def own_detector(self) -> int | None:
        """The number of the unit's own model. A return to the shipped one has a row, but none."""
        model = self.breathing_model
        return model.pk if model and not model.summary.get("shipped") else None

    @cached_property
    def arrays(self) -> dict[str, Floats]:
        with np.load(io.BytesIO(self.packed_arrays)) as stored:
            return dict(stored)

    @property
    def heart_rate(self) -> HeartRate | None:
        """From the ECG; failing that from the separation; failing that from a dZ/dt channel."""
        if self.beats_source != "ecg" and self.verdict != Verdict.REPEAT:
            separation = getattr(self, "separation", None)
            if separation and separation.pulse_per_min is not None:
                return HeartRate(separation.pulse_per_min, separation.pulse_sd, "separation")
        if self.beats_per_min is None:
            return None
        return HeartRate(self.beats_per_min, None, self.beats_source)


class SeparationPart(models.Model):
    """A few minutes of the separation. A night is done part by part, between other work."""

    result = models.ForeignKey(RecordingResult, models.CASCADE, related_name="parts")
    start_s = models.FloatField()
    end_s = models.FloatField()
    windows = models.JSONField()  # Each is the fields of a Window.
    has_signal = models.BooleanField()
    pulse_per_min = models.FloatField(null=True)
    pulse_sd = models.FloatField(null=True)
    respiration_per_min = models.FloatField(null=True)
    respiration_sd = models.FloatField(null=True)
    misfit = models.FloatField(null=True)  # The median.

    class Meta:
        ordering = ["start_s"]
        constraints = [models.UniqueConstraint(fields=["result", "start_s"], name="each_part_once")]

    def __str__(self) -> str:
        return f"Separation from {self.start_s:g} s"


class Separation(models.Model):
    """The finished separation. `problem` says why there is none, if there is none."""

    result = models.OneToOneField(RecordingResult, models.CASCADE, related_name="separation")
    pulse_per_min = models.FloatField(null=True)
    pulse_sd = models.FloatField(null=True)
    respiration_per_min = models.FloatField(null=True)
    respiration_sd = models.FloatField(null=True)
    problem = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"Separation {self.pk}"
