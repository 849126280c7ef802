from dataclasses import fields
from typing import Any

from django.core.exceptions import ValidationError
from drf_spectacular.utils import extend_schema_field, inline_serializer
from rest_framework import serializers

from analysis.fluids.types import Fluids
from analysis.spectrum.types import Cole
from analysis.subject import WEIGHT_RANGE_KG
from biozweb.accounts.models import Role
from biozweb.measurements.api.channels import ChannelChoiceSerializer
from biozweb.measurements.api.flags import FlagSerializer
from biozweb.measurements.models import Session, Status
from biozweb.measurements.models.result import suspicions
from biozweb.measurements.recorder import recorder
from biozweb.patients import limits
from biozweb.web.api_fields import NumberField, TimeField
from biozweb.web.choices import SITES, TIMINGS, VERDICTS


def _figures(kind: type[Cole] | type[Fluids], source: str) -> Any:
    numbers: dict[str, Any] = {field.name: serializers.FloatField() for field in fields(kind)}
    return inline_serializer(kind.__name__, numbers, source=source, allow_null=True, read_only=True)


class ElectrodesSerializer(serializers.Serializer[Any]):
    faulty = serializers.ListField(child=serializers.IntegerField(), help_text="Numbered from 1.")
    reliability = serializers.ListField(child=serializers.FloatField(allow_null=True))
    f_statistic = serializers.FloatField(allow_null=True)


class SessionSerializer(serializers.ModelSerializer[Session]):
    """Until `status` is done, the result's keys are null and `flags` is empty."""

    measured_at = TimeField()
    withdrawn_at = TimeField(allow_null=True)
    verdict = serializers.ChoiceField(VERDICTS, source="shown_result.verdict", allow_null=True)
    flags = serializers.SerializerMethodField()
    cole = _figures(Cole, "shown_result.cole")
    fluids = _figures(Fluids, "shown_result.fluids")
    method = serializers.CharField(source="shown_result.method", allow_null=True)
    engine_version = serializers.CharField(source="shown_result.engine_version", allow_null=True)
    calibration = serializers.CharField(
        source="shown_result.calibration", allow_null=True, help_text="Serial number and version."
    )
    electrodes = ElectrodesSerializer(
        source="shown_result.electrodes", many=True, allow_null=True, help_text="One per recording."
    )
    recordings = recorder().serializer(many=True, help_text="Its chest recordings.")

    class Meta:
        model = Session
        fields = [
            *("id", "status", "patient", "measured_at", "time_zone", "device_clock", "site"),
            *("timing", "weight_kg", "systolic_mmhg", "diastolic_mmhg", "rested", "verdict"),
            *("flags", "cole", "fluids", "method", "engine_version"),
            *("unit", "garment", "calibration", "electrodes", "recordings"),
            *("withdrawn_at", "withdrawn_reason"),
        ]

    @extend_schema_field(FlagSerializer(many=True))
    def get_flags(self, session: Session) -> Any:
        result = session.shown_result
        return FlagSerializer(result.flags if result else [], many=True).data  # type: ignore[arg-type]


class ReceiptSerializer(serializers.ModelSerializer[Session]):
    class Meta:
        model = Session
        fields = ["id", "status"]


class SittingSerializer(serializers.Serializer[Any]):
    measured_at = TimeField(
        required=False, help_text="Without an offset, it is read in the patient's zone."
    )
    weight_kg = NumberField(
        required=False, min_value=WEIGHT_RANGE_KG[0], max_value=WEIGHT_RANGE_KG[1]
    )
    site = serializers.ChoiceField(SITES, required=False)
    timing = serializers.ChoiceField(TIMINGS, required=False)
    systolic_mmhg = serializers.IntegerField(required=False, validators=limits.SYSTOLIC_MMHG)
    diastolic_mmhg = serializers.IntegerField(required=False, validators=limits.DIASTOLIC_MMHG)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        try:
            limits.check_blood_pressure(attrs.get("systolic_mmhg"), attrs.get("diastolic_mmhg"))
        except ValidationError as error:
            raise serializers.ValidationError({"systolic_mmhg": error.messages}) from error
        return attrs


class UploadSerializer(SittingSerializer, ChannelChoiceSerializer):
    """`measured_at` and `weight_kg` are required unless `session` is given.

    A device, which has no scale, may leave out `weight_kg`; so may a chest recording alone.
    """

    file = serializers.ListField(child=serializers.FileField(allow_empty_file=True), min_length=1)
    rested = serializers.BooleanField(required=False, allow_null=True)
    patient = serializers.UUIDField(required=False, help_text="A clinician names the patient.")
    session = serializers.UUIDField(required=False, help_text="Joins this sitting, as a repeat.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        role = self.context["request"].user.role
        needed = ["measured_at"]
        needed += ["patient"] if role == Role.CLINICIAN else []
        missing = [name for name in needed if name not in attrs]
        if missing and "session" not in attrs:
            raise serializers.ValidationError(dict.fromkeys(missing, "This field is required."))
        return super().validate(attrs)


class _Suspect(serializers.BooleanField):
    def to_representation(self, value: Any) -> bool:
        return bool(suspicions(value))


class TrendPointSerializer(serializers.Serializer[Any]):
    session = serializers.UUIDField(source="pk")
    measured_at = TimeField()
    verdict = serializers.ChoiceField(VERDICTS, source="result__verdict")
    r0_ohm = serializers.FloatField(source="result__r0_ohm")
    overhydration_l = serializers.FloatField(source="result__overhydration_l", allow_null=True)
    overhydration_sd_l = serializers.FloatField(
        source="result__overhydration_sd_l", allow_null=True
    )
    weight_kg = serializers.FloatField(allow_null=True)
    site = serializers.ChoiceField(SITES)
    timing = serializers.ChoiceField(TIMINGS)
    status = serializers.ChoiceField(
        Status.choices, help_text="While pending, the figures are of the result being replaced."
    )
    clock_doubtful = serializers.BooleanField()
    suspect = _Suspect(
        source="result__stored_flags", help_text="It may be another person's, site's or weight's."
    )


class TrendSerializer(serializers.Serializer[Any]):
    points = TrendPointSerializer(many=True)
    recordings = recorder().point_serializer(many=True)
