from collections.abc import Callable
from uuid import UUID

from django.db.models import Prefetch, QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from biozweb.accounts.access import caller
from biozweb.accounts.models import Role
from biozweb.review.alerts import lifecycle
from biozweb.review.api.serializers import (
    AlertWithEventsSerializer,
    HandlingSerializer,
    SnoozeSerializer,
)
from biozweb.review.models import Alert, AlertEvent
from biozweb.web.api_fields import ErrorSerializer

_ANSWERS = {200: AlertWithEventsSerializer, 409: ErrorSerializer}


class AlertFilter(filters.FilterSet):
    patient = filters.UUIDFilter()
    standing = filters.BooleanFilter("closed_at", "isnull")
    since = filters.IsoDateTimeFilter("opened_at", "gte")
    until = filters.IsoDateTimeFilter("opened_at", "lt")

    class Meta:
        model = Alert
        fields = ["cause", "state", "urgent"]


class AlertViewSet(viewsets.ReadOnlyModelViewSet[Alert]):
    """Alerts, newest first, each with its changes of state. A closed one cannot be handled."""

    roles = (Role.CLINICIAN,)
    serializer_class = AlertWithEventsSerializer
    filterset_class = AlertFilter
    lookup_value_converter = "uuid"

    def get_queryset(self) -> QuerySet[Alert]:
        events = Prefetch("events", AlertEvent.objects.select_related("by"))
        alerts = Alert.objects.visible_to(self.request.user).select_related("patient")
        return alerts.prefetch_related(events).order_by("-opened_at", "pk")

    @extend_schema(request=HandlingSerializer, responses=_ANSWERS)
    @action(["post"], detail=True)
    def acknowledge(self, request: Request, pk: UUID) -> Response:
        """It asks for attention again only if it gets worse."""
        return self._handle(lifecycle.acknowledge, HandlingSerializer)

    @extend_schema(request=SnoozeSerializer, responses=_ANSWERS)
    @action(["post"], detail=True)
    def snooze(self, request: Request, pk: UUID) -> Response:
        """It returns after `days` if it still holds, and sooner if it gets worse."""
        return self._handle(lifecycle.snooze, SnoozeSerializer)

    @extend_schema(request=HandlingSerializer, responses=_ANSWERS)
    @action(["post"], detail=True)
    def resolve(self, request: Request, pk: UUID) -> Response:
        """It is closed. Only newer or worse evidence raises another."""
        return self._handle(lifecycle.resolve, HandlingSerializer)

    def _handle(self, change: Callable[..., None], kind: type[HandlingSerializer]) -> Response:
        alert, given = self.get_object(), kind(data=self.request.data)
        given.is_valid(raise_exception=True)
        try:
            change(alert, caller(self.request), **given.validated_data)
        except lifecycle.NotHandled as refusal:
            return Response({"detail": str(refusal)}, 409)
        return Response(self.get_serializer(self.get_queryset().get(pk=alert.pk)).data)
