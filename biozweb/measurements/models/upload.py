"""Files as they were received, and the arrays read from them."""

import uuid

import numpy as np
from django.db import models

from analysis.arrays import Complexes, Floats
from biozweb.accounts.models import User
from biozweb.measurements.models.session import Session
from biozweb.patients.models import Patient
from biozweb.patients.scope import ScopedQuerySet

# Arrays are stored as little-endian IEEE 754, whatever the machine.
REAL = np.dtype("<f8")
COMPLEX = np.dtype("<c16")
SAMPLE = np.dtype("<f4")  # Of a recording.


class Upload(models.Model):
    """Never changed. It lives in the database, so that one commit stores a whole measurement."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    session = models.ForeignKey(Session, models.CASCADE, related_name="uploads")
    patient = models.ForeignKey(Patient, models.CASCADE, related_name="uploads")
    attempt = models.PositiveSmallIntegerField(default=1)  # Files sent together share one.
    name = models.CharField(max_length=255)
    content = models.BinaryField()
    size_bytes = models.PositiveBigIntegerField()
    sha256 = models.CharField(max_length=64)
    facts = models.JSONField(default=list)  # A FileFacts for each file inside.
    measured_at = models.DateTimeField()  # As its sender said.
    received_at = models.DateTimeField(auto_now_add=True)
    received_from = models.ForeignKey(User, models.PROTECT, related_name="+")

    objects = ScopedQuerySet["Upload"].as_manager()

    class Meta:
        ordering = ["attempt", "received_at"]
        constraints = [
            models.UniqueConstraint(fields=["patient", "sha256"], name="same_bytes_same_session")
        ]

    def __str__(self) -> str:
        return self.name


class Spectrum(models.Model):
    """One sweep: in ohms, or as a converter's raw counts."""

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="spectra")
    label = models.CharField(max_length=100)
    is_raw_counts = models.BooleanField(default=False)
    packed_frequency_hz = models.BinaryField()
    packed_values = models.BinaryField()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.label

    @property
    def frequency_hz(self) -> Floats:
        return np.frombuffer(self.packed_frequency_hz, REAL).astype(np.float64)

    @property
    def values(self) -> Complexes:
        return np.frombuffer(self.packed_values, COMPLEX).astype(np.complex128)


class TimeSeries(models.Model):
    """Evenly spaced samples, each of `width` values. A gap is NaN.

    A recording's channel is cut into several rows, each beginning at its `first` sample. Rows
    with a `step` above 1 hold the minimum and maximum of every `step` samples, for drawing.
    """

    upload = models.ForeignKey(Upload, models.CASCADE, related_name="series")
    channel = models.CharField(max_length=100)
    unit = models.CharField(max_length=32, blank=True)
    rate_hz = models.FloatField(null=True)
    width = models.PositiveIntegerField(default=1)
    dtype = models.CharField(max_length=4, default="<f4")
    recording_number = models.PositiveSmallIntegerField(null=True)  # Within the upload.
    step = models.PositiveIntegerField(default=1)
    first = models.PositiveBigIntegerField(default=0)
    packed_samples = models.BinaryField()  # Last, so that SQLite reads the rest without it.

    class Meta:
        ordering = ["id"]
        indexes = [models.Index(fields=["upload", "recording_number", "channel", "step", "first"])]

    def __str__(self) -> str:
        return self.channel

    @property
    def samples(self) -> Floats:
        """One row a sample."""
        stored = np.frombuffer(self.packed_samples, self.dtype)
        return stored.reshape(-1, self.width).astype(np.float64)
