from dataclasses import fields
from typing import Any

from django.db import models

from analysis.flags import Flag, Remedy, Verdict
from analysis.fluids.types import Fluids
from analysis.spectrum.types import Cole
from biozweb.measurements.models.session import Session
from biozweb.web.choices import METHODS, SEXES, SITES, VERDICTS
from devices.models import Calibration

STRAY_FILE = "stray-file"
# With one of these, the figures may be sound and yet not this patient's, or not at this weight.
SUSPECT_FLAGS = frozenset(
    {
        "unlike-patient",
        "other-site",
        "weight-jump",
        "file-height-differs",
        "file-sex-differs",
        STRAY_FILE,
    }
)


def suspicions(stored_flags: list[dict[str, str]]) -> list[str]:
    return [flag["code"] for flag in stored_flags if flag["code"] in SUSPECT_FLAGS]


def flag_from_json(stored: dict[str, str]) -> Flag:
    return Flag(
        stored["code"], stored["message"], Verdict(stored["severity"]), Remedy(stored["remedy"])
    )


class Result(models.Model):
    """One analysis of a session. It is never changed: a clinician may have acted on it."""

    session = models.ForeignKey(Session, models.CASCADE, related_name="results")
    created_at = models.DateTimeField(auto_now_add=True)

    engine_version = models.CharField(max_length=32)
    method = models.CharField(max_length=16, choices=METHODS)
    height_cm = models.FloatField(null=True)
    weight_kg = models.FloatField(null=True)
    sex = models.CharField(max_length=6, choices=SEXES, blank=True)
    site = models.CharField(max_length=16, choices=SITES)
    calibration = models.ForeignKey(Calibration, models.PROTECT, null=True, related_name="results")
    # What was known of the unit then. When that changes, the session is analysed again.
    unit_standing = models.CharField(max_length=64, blank=True)

    verdict = models.CharField(max_length=8, choices=VERDICTS)
    stored_flags = models.JSONField(default=list)
    sweeps = models.JSONField(default=list)  # Each SweepAssessment, with `spectrum` and `used`.
    highest_frequency_hz = models.FloatField(null=True)
    parts = models.JSONField(default=dict)  # What content other than sweeps gave, by its kind.

    # The fields of Cole.
    r0_ohm = models.FloatField(null=True)
    rinf_ohm = models.FloatField(null=True)
    ri_ohm = models.FloatField(null=True)
    fc_khz = models.FloatField(null=True)
    alpha = models.FloatField(null=True)
    td_ns = models.FloatField(null=True)
    r0_sd_ohm = models.FloatField(null=True)
    rinf_sd_ohm = models.FloatField(null=True)
    ri_sd_ohm = models.FloatField(null=True)
    fc_sd_khz = models.FloatField(null=True)
    alpha_sd = models.FloatField(null=True)
    td_sd_ns = models.FloatField(null=True)
    r0_ri_correlation = models.FloatField(null=True)

    resistance_50khz_ohm = models.FloatField(null=True)
    reactance_50khz_ohm = models.FloatField(null=True)

    # The fields of Fluids.
    ecw_l = models.FloatField(null=True)
    icw_l = models.FloatField(null=True)
    tbw_l = models.FloatField(null=True)
    ecw_sd_l = models.FloatField(null=True)
    icw_sd_l = models.FloatField(null=True)
    tbw_sd_l = models.FloatField(null=True)
    overhydration_l = models.FloatField(null=True)
    overhydration_sd_l = models.FloatField(null=True)
    lean_tissue_kg = models.FloatField(null=True)
    adipose_tissue_kg = models.FloatField(null=True)
    fat_kg = models.FloatField(null=True)
    normally_hydrated_weight_kg = models.FloatField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Result {self.pk}"

    @property
    def flags(self) -> list[Flag]:
        """Worst first."""
        return [flag_from_json(stored) for stored in self.stored_flags]

    @property
    def is_suspect(self) -> bool:
        return bool(suspicions(self.stored_flags))

    @property
    def cole(self) -> Cole | None:
        return None if self.r0_ohm is None else Cole(**self._columns(Cole))

    @property
    def fluids(self) -> Fluids | None:
        return None if self.overhydration_l is None else Fluids(**self._columns(Fluids))

    @property
    def electrodes(self) -> list[dict[str, Any]]:
        """A finding for each recording of multi-electrode frames, oldest first."""
        return list(self.parts.get("electrodes", []))

    def _columns(self, kind: type[Cole] | type[Fluids]) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(kind)}
