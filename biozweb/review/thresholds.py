"""The limits that alerts are judged by: the defaults, then the unit's, then the patient's."""

from collections.abc import Sequence
from dataclasses import dataclass
from uuid import UUID

from django.db import transaction
from django.db.models import F, Q

from biozweb.accounts.models import User
from biozweb.patients.changes import announce_change, lock_patients
from biozweb.patients.models import Patient
from biozweb.review.models import ThresholdSetting


@dataclass(frozen=True, slots=True)
class Thresholds:
    normal_low_l: float = -1.1
    normal_high_l: float = 1.1
    overload_l: float = 2.5
    overload_percent_ecw_men: float = 15.0
    overload_percent_ecw_women: float = 13.0
    drift_l: float = 0.8
    drift_r0_percent: float = 6.0
    gain_percent: float = 4.5
    ultrafiltration_notice_ml_h_kg: float = 10.0
    ultrafiltration_alert_ml_h_kg: float = 13.0
    silence_days: float = 3.0
    poor_sessions: float = 3.0


def thresholds_for(patient: Patient | None) -> Thresholds:
    """With no patient, the unit's. One query."""
    patient_id = patient.pk if patient else None
    return thresholds_of_each([patient_id])[patient_id]


def thresholds_of_each(patient_ids: Sequence[UUID | None]) -> dict[UUID | None, Thresholds]:
    rows = ThresholdSetting.objects.filter(Q(patient=None) | Q(patient__in=patient_ids))
    # Oldest first, so the newest of each stays.
    latest: dict[UUID | None, dict[str, float]] = dict(rows.values_list("patient_id", "values"))
    return {pk: Thresholds(**latest.get(None, {}) | latest.get(pk, {})) for pk in patient_ids}


def own_setting(patient: Patient | None) -> ThresholdSetting | None:
    """What was last set for this patient, or with none for the unit."""
    return ThresholdSetting.objects.filter(patient=patient).select_related("set_by").last()


@transaction.atomic
def set_thresholds(patient: Patient | None, values: dict[str, float], by: User) -> None:
    """`values` replaces all that was set before; a name left out is inherited again."""
    if patient:
        announce_change(patient.pk)
    else:
        lock_patients(Patient.objects.values_list("pk", flat=True))
        Patient.objects.update(revision=F("revision") + 1)  # The schedule takes them up in turn.
    ThresholdSetting.objects.create(patient=patient, values=values, set_by=by)
