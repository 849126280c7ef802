from dataclasses import fields
from typing import Any

from drf_spectacular.utils import extend_schema_field, inline_serializer
from rest_framework import serializers

from analysis.thoracic.cardiography.types import Figures
from analysis.thoracic.heartbeats.types import Variability
from biozweb.measurements.api.flags import FlagSerializer
from biozweb.recordings.content import flags_of
from biozweb.recordings.models import Recording, Stage
from biozweb.web.api_fields import TimeField
from biozweb.web.choices import VERDICTS

_SOURCES = ["ecg", "separation", "dzdt"]
_SUSPECT = "Its session is doubted, so it may be another person's."


def _number(source: str | None = None, **options: Any) -> serializers.FloatField:
    return serializers.FloatField(source=source, allow_null=True, **options)


def _numbers(name: str, keys: list[str], source: str) -> Any:
    numbers: dict[str, Any] = {key: _number() for key in keys}
    return inline_serializer(name, numbers, source=source, allow_null=True, read_only=True)


class ChannelSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    unit = serializers.CharField(allow_blank=True)
    rate_hz = _number(help_text="Null where the file has no time axis.")


class SeparationSerializer(serializers.Serializer[Any]):
    pulse_per_min = _number()
    pulse_sd = _number()
    respiration_per_min = _number()
    respiration_sd = _number()
    problem = serializers.CharField(allow_blank=True)


class RecordingSerializer(serializers.ModelSerializer[Recording]):
    """The figures are null until `stage` is separating or done."""

    stage = serializers.ChoiceField(Stage.choices, source="status")
    progress = serializers.FloatField(help_text="The share of this stage that is done, 0 to 1.")
    channels = ChannelSerializer(many=True)
    roles = serializers.DictField(
        child=serializers.CharField(), help_text="The channel used as impedance, ecg and dzdt."
    )
    verdict = serializers.ChoiceField(VERDICTS, source="shown_result.verdict", allow_null=True)
    flags = serializers.SerializerMethodField()
    suspect = serializers.BooleanField(source="is_suspect", help_text=_SUSPECT)
    clock_doubtful = serializers.BooleanField(source="session.clock_doubtful")
    withdrawn_at = TimeField(source="session.withdrawn_at", allow_null=True)
    breaths_per_min = _number("shown_result.breaths_per_min")
    beats_per_min = _number("shown_result.heart_rate.per_min")
    beats_sd = _number("shown_result.heart_rate.sd")
    beats_source = serializers.ChoiceField(
        _SOURCES, source="shown_result.heart_rate.source", allow_null=True
    )
    z0_ohm = _number("shown_result.z0_ohm")
    variability = _numbers(
        "Variability",
        [field.name for field in fields(Variability)],
        "shown_result.details.heartbeats.variability",
    )
    cardiography = _numbers(
        "Cardiography",
        [field.name for field in fields(Figures)],
        "shown_result.details.cardiography.figures",
    )
    withheld = serializers.DictField(
        child=serializers.CharField(),
        source="shown_result.details.cardiography.withheld",
        allow_null=True,
        help_text="Why each null figure of `cardiography` is null.",
    )
    separation = SeparationSerializer(source="shown_result.separation", allow_null=True)
    engine_version = serializers.CharField(source="shown_result.engine_version", allow_null=True)
    breathing_model = serializers.IntegerField(
        source="shown_result.own_detector",
        allow_null=True,
        help_text="The unit's own artefact detector; null for the shipped one.",
    )

    class Meta:
        model = Recording
        fields = [
            *("id", "session", "name", "stage", "progress", "duration_s", "channels", "roles"),
            *("verdict", "flags", "breaths_per_min", "beats_per_min", "beats_sd", "beats_source"),
            *("z0_ohm", "variability", "cardiography", "withheld", "separation"),
            *("engine_version", "breathing_model", "suspect", "clock_doubtful", "withdrawn_at"),
        ]

    @extend_schema_field(FlagSerializer(many=True))
    def get_flags(self, recording: Recording) -> Any:
        return FlagSerializer(flags_of(recording), many=True).data  # type: ignore[arg-type]


class RecordingPointSerializer(serializers.Serializer[Any]):
    recording = serializers.UUIDField()
    session = serializers.UUIDField()
    measured_at = TimeField()
    verdict = serializers.ChoiceField(VERDICTS)
    suspect = serializers.BooleanField(source="is_suspect", help_text=_SUSPECT)
    breaths_per_min = _number()
    beats_per_min = _number()
    beats_sd = _number()
    beats_source = serializers.ChoiceField(_SOURCES, allow_null=True)
    z0_ohm = _number()


class SegmentSerializer(serializers.Serializer[Any]):
    start_s = serializers.FloatField()
    end_s = serializers.FloatField()
    clean = serializers.BooleanField()
    breaths_per_min = _number()
    reason = serializers.CharField(allow_null=True)


class EjectionSerializer(serializers.Serializer[Any]):
    b_s = _number()
    c_s = _number()
    x_s = _number()


class EventsSerializer(serializers.Serializer[Any]):
    segments = SegmentSerializer(many=True)
    breaths_s = serializers.ListField(child=serializers.FloatField())
    heartbeats_s = serializers.ListField(child=serializers.FloatField())
    ejections = EjectionSerializer(many=True)
