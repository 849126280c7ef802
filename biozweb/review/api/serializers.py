"""The rows that clinicians read and write."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from analysis.subject import WEIGHT_RANGE_KG
from biozweb.patients.limits import volume_disagrees
from biozweb.patients.models import (
    MeasurementRequest,
    Modality,
    Patient,
    Symptom,
    TargetWeight,
    Treatment,
)
from biozweb.patients.treatments import LOGGED_FIELDS
from biozweb.review.alerts.lifecycle import LONGEST_SNOOZE_DAYS
from biozweb.review.alerts.wording import reason
from biozweb.review.models import Alert, AlertEvent, Note, Review, Summary
from biozweb.review.models.alert import VERSION_PATTERN
from biozweb.review.worklist import GROUPS, severity
from biozweb.web.api_fields import NumberField, TimeField

_WEIGHT: dict[str, Any] = {"min_value": WEIGHT_RANGE_KG[0], "max_value": WEIGHT_RANGE_KG[1]}
_OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True}
_WITHDRAWAL = ["withdrawn_at", "withdrawn_reason"]


def _name(**options: Any) -> serializers.CharField:
    return serializers.CharField(read_only=True, **options)


def _patient(**options: Any) -> serializers.UUIDField:
    return serializers.UUIDField(source="patient_id", **options)


class AlertSerializer(serializers.ModelSerializer[Alert]):
    reason = serializers.SerializerMethodField()

    class Meta:
        model = Alert
        fields = [
            *("id", "patient", "cause", "state", "urgent", "caution", "reason"),
            *("opened_at", "evidence_at", "snoozed_until", "closed_at", "version"),
        ]

    def get_reason(self, alert: Alert) -> str:
        return reason(alert, alert.patient.zone)


class AlertEventSerializer(serializers.ModelSerializer[AlertEvent]):
    by = _name(allow_null=True, help_text="Null where the rules made the change.")

    class Meta:
        model = AlertEvent
        fields = ["change", "at", "by", "comment", "until"]


class AlertWithEventsSerializer(AlertSerializer):
    events = AlertEventSerializer(many=True, read_only=True)

    class Meta(AlertSerializer.Meta):
        fields = [*AlertSerializer.Meta.fields, "events"]


class HandlingSerializer(serializers.Serializer[Any]):
    comment = serializers.CharField(max_length=500, required=False, allow_blank=True)
    seen = serializers.RegexField(
        VERSION_PATTERN,
        required=False,
        help_text="The alert's `version` when it was read. If it is worse now, the answer is 409.",
    )


class SnoozeSerializer(HandlingSerializer):
    days = serializers.IntegerField(min_value=1, max_value=LONGEST_SNOOZE_DAYS)


class SummarySerializer(serializers.ModelSerializer[Summary]):
    """The smoothed state at `measured_at`. When `is_stale`, it is not the patient's state now."""

    is_stale = serializers.BooleanField(read_only=True)

    class Meta:
        model = Summary
        exclude = ["patient", "revision", "due_at", "stale_at", "sparkline"]


class PatientSerializer(serializers.ModelSerializer[Patient]):
    name = _name(source="user.name")
    active = serializers.BooleanField(source="user.is_active", read_only=True)
    time_zone = _name()
    summary = SummarySerializer(read_only=True, allow_null=True)
    alerts = serializers.SerializerMethodField()
    reviewed_at = serializers.DateTimeField(read_only=True, allow_null=True)
    reviewed_by = _name(allow_null=True)

    class Meta:
        model = Patient
        fields = [
            *("id", "name", "active", "is_simulated", "care_team", "time_zone", "birth_date"),
            *("sex", "height_cm", "modality", "summary", "alerts", "reviewed_at", "reviewed_by"),
        ]

    @extend_schema_field(AlertSerializer(many=True))
    def get_alerts(self, patient: Any) -> Any:
        worst_first: Any = sorted(patient.standing_alerts, key=severity)
        return AlertSerializer(worst_first, many=True).data


class WorklistEntrySerializer(PatientSerializer):
    group = serializers.ChoiceField(list(GROUPS), read_only=True)

    class Meta(PatientSerializer.Meta):
        fields = ["group", *PatientSerializer.Meta.fields]


class TreatmentSerializer(serializers.ModelSerializer[Treatment]):
    patient = _patient(required=False, help_text="A clinician names the patient.")
    started_at = TimeField(help_text="Without an offset, it is read in the patient's zone.")
    weight_before_kg = NumberField(**_OPTIONAL, **_WEIGHT)
    weight_after_kg = NumberField(**_OPTIONAL, **_WEIGHT)
    fluid_removed_l = NumberField(**_OPTIONAL, min_value=-3, max_value=10)
    symptoms = serializers.ListField(child=serializers.ChoiceField(Symptom.choices), required=False)
    figures_disagree = serializers.SerializerMethodField(
        help_text="The fluid removed is so far from the weight lost that one is wrong."
    )

    class Meta:
        model = Treatment
        fields = ["id", "patient", *LOGGED_FIELDS, *_WITHDRAWAL, "figures_disagree"]
        read_only_fields = _WITHDRAWAL

    def get_figures_disagree(self, row: Treatment) -> bool:
        figures = (row.weight_before_kg, row.weight_after_kg, row.fluid_removed_l)
        return volume_disagrees(*figures, peritoneal=row.patient.modality == Modality.PERITONEAL)


class NoteSerializer(serializers.ModelSerializer[Note]):
    patient = _patient()
    created_by = _name()

    class Meta:
        model = Note
        fields = ["id", "patient", "text", "created_at", "created_by", *_WITHDRAWAL]
        read_only_fields = _WITHDRAWAL


class TargetSerializer(serializers.ModelSerializer[TargetWeight]):
    patient = _patient()
    weight_kg = NumberField(**_WEIGHT)
    set_by = _name()

    class Meta:
        model = TargetWeight
        fields = ["patient", "weight_kg", "reason", "set_at", "set_by"]
        read_only_fields = ["set_at"]


class MeasurementRequestSerializer(serializers.ModelSerializer[MeasurementRequest]):
    patient = _patient()
    requested_by = _name()

    class Meta:
        model = MeasurementRequest
        fields = ["id", "patient", "message", "requested_at", "requested_by", "closed_at"]
        read_only_fields = ["requested_at", "closed_at"]


class ReviewSerializer(serializers.ModelSerializer[Review]):
    patient = _patient()
    reviewed_by = _name()

    class Meta:
        model = Review
        fields = ["patient", "reviewed_at", "reviewed_by"]
        read_only_fields = ["reviewed_at"]
