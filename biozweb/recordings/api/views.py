from typing import Any
from uuid import UUID

import numpy as np
from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from biozweb.accounts.models import Role
from biozweb.measurements.api.channels import ChannelChoiceSerializer
from biozweb.measurements.files import UploadRefused
from biozweb.measurements.recorder import ChannelChoice
from biozweb.recordings import channels, jobs
from biozweb.recordings.api import serializers
from biozweb.recordings.engine import as_json
from biozweb.recordings.models import Recording, Stage


class RecordingFilter(filters.FilterSet):
    patient = filters.UUIDFilter()
    session = filters.UUIDFilter()
    stage = filters.ChoiceFilter("status", choices=Stage.choices)


class RecordingViewSet(viewsets.ReadOnlyModelViewSet[Recording]):
    """Chest recordings, newest first. They are uploaded as sessions."""

    roles: tuple[Role, ...] = (Role.PATIENT, Role.CLINICIAN)
    serializer_class = serializers.RecordingSerializer
    filterset_class = RecordingFilter
    lookup_value_converter = "uuid"

    def get_queryset(self) -> QuerySet[Recording]:
        recordings = Recording.objects.visible_to(self.request.user).with_figures()
        return recordings.with_session().order_by("-created_at", "pk")

    @extend_schema(request=ChannelChoiceSerializer)
    @action(["post"], detail=True)
    def channels(self, request: Request, pk: UUID) -> Response:
        """Say which channel is which, and analyse with those alone. Earlier results are kept."""
        recording = self.get_object()
        given = ChannelChoiceSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        kept = {"electrode_distance_cm": recording.electrode_distance_cm}
        try:
            channels.choose(recording, ChannelChoice(**kept | given.validated_data))
        except UploadRefused as refusal:
            return Response({"detail": str(refusal)}, refusal.status)
        return Response(self.get_serializer(recording).data)

    @extend_schema(request=None)
    @action(["post"], detail=True)
    def retry(self, request: Request, pk: UUID) -> Response:
        """Run a failed analysis again."""
        recording = self.get_object()
        if recording.status == Stage.FAILED:
            jobs.request_analysis(recording)
        return Response(self.get_serializer(recording).data)

    @extend_schema(responses=serializers.EventsSerializer)
    @action(["get"], detail=True)
    def events(self, request: Request, pk: UUID) -> Response:
        """Its minutes, breaths, R peaks and ejections, in seconds from its start."""
        result = self.get_object().shown_result
        arrays = result.arrays if result else {}

        def column(name: str) -> list[Any]:
            values = arrays.get(name, np.empty(0))
            return list(as_json(values.round(4) if values.dtype.kind == "f" else values))

        minutes = zip(*map(column, ("minutes_s", "minute_rates", "minute_reasons")), strict=True)
        points = ("b_s", "c_s", "x_s")
        ejections = zip(*map(column, points), strict=True)
        segments = [
            {"start_s": start_s, "end_s": end_s, "clean": not reason}
            | {"breaths_per_min": rate, "reason": reason or None}
            for (start_s, end_s), rate, reason in minutes
        ]
        return Response(
            {
                "segments": segments,
                "breaths_s": column("breaths_s"),
                "heartbeats_s": column("heartbeats_s"),
                "ejections": [dict(zip(points, row, strict=True)) for row in ejections],
            }
        )
