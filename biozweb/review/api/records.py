"""Treatments, notes, targets, requests and reviews: rows that are added and never changed."""

from typing import Any
from uuid import UUID

from django.core.exceptions import ValidationError as Refusal
from django.db.models import QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics, mixins, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import PermissionDenied, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from biozweb.accounts.access import caller
from biozweb.accounts.models import Role, User
from biozweb.patients import changes
from biozweb.patients.models import Patient
from biozweb.patients.treatments import log_treatment
from biozweb.review import records
from biozweb.review.api import serializers
from biozweb.web.api_fields import WithdrawalSerializer
from biozweb.web.times import to_instant

_PATIENT_AND_TEAM = (Role.PATIENT, Role.CLINICIAN)


def _filters(time: str, **more: filters.Filter) -> type[filters.FilterSet]:
    usual = {
        "patient": filters.UUIDFilter(),
        "since": filters.IsoDateTimeFilter(time, "gte"),
        "until": filters.IsoDateTimeFilter(time, "lt"),
    }
    return type("RowFilter", (filters.FilterSet,), usual | more)


def _withdrawn() -> filters.Filter:
    return filters.BooleanFilter("withdrawn_at", "isnull", exclude=True)


class _Rows(mixins.ListModelMixin, mixins.CreateModelMixin, viewsets.GenericViewSet[Any]):
    roles: tuple[Role, ...] = (Role.CLINICIAN,)
    writers: tuple[Role, ...] = (Role.CLINICIAN,)
    serializer_class: Any
    lookup_value_converter = "uuid"
    time: str
    author: str

    def get_queryset(self) -> QuerySet[Any]:
        rows = self.serializer_class.Meta.model.objects.visible_to(self.request.user)
        return rows.select_related(self.author).order_by(f"-{self.time}", "pk")

    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        user = caller(request)
        if user.role not in self.writers:
            raise PermissionDenied("Only the care team may add this.")
        given = self.get_serializer(data=request.data)
        given.is_valid(raise_exception=True)
        values = dict(given.validated_data)
        patient_id = values.pop("patient_id", None)
        if patient_id is None and user.role != Role.PATIENT:
            raise ValidationError({"patient": "This field is required."})
        which = {"pk": patient_id} if patient_id else {"user": user}
        patient = generics.get_object_or_404(Patient.objects.visible_to(user), **which)
        row, new = self.add(patient, user, values)
        return Response(self.get_serializer(row).data, 201 if new else 200)

    def add(self, patient: Patient, by: User, values: dict[str, Any]) -> tuple[Any, bool]:
        """The row, and whether it is new."""
        raise NotImplementedError


class _WithdrawableRows(mixins.RetrieveModelMixin, _Rows):
    author = "created_by"

    @extend_schema(request=WithdrawalSerializer)
    @action(["post"], detail=True)
    def withdraw(self, request: Request, pk: UUID) -> Response:
        """Mark it entered-in-error. It is kept."""
        row, given = self.get_object(), WithdrawalSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        changes.withdraw(row, row.patient_id, caller(request), given.validated_data["reason"])
        return Response(self.get_serializer(row).data)


@extend_schema_view(
    create=extend_schema(responses=dict.fromkeys((201, 200), serializers.TreatmentSerializer))
)
class TreatmentViewSet(_WithdrawableRows):
    """Logged treatments, newest first. One sent twice gives 200; an overlap is refused."""

    roles = writers = _PATIENT_AND_TEAM
    serializer_class = serializers.TreatmentSerializer
    time = "started_at"
    filterset_class = _filters(time, withdrawn=_withdrawn())

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().select_related("patient")

    def add(self, patient: Patient, by: User, values: dict[str, Any]) -> tuple[Any, bool]:
        values["started_at"] = to_instant(values["started_at"], patient.zone)
        try:
            return log_treatment(patient, by, **values)
        except Refusal as refusal:
            raise ValidationError({"detail": " ".join(refusal.messages)}) from refusal


class NoteViewSet(_WithdrawableRows):
    """Clinicians' notes, newest first."""

    serializer_class = serializers.NoteSerializer
    time = "created_at"
    filterset_class = _filters(time, withdrawn=_withdrawn())

    def add(self, patient: Patient, by: User, values: dict[str, Any]) -> tuple[Any, bool]:
        return records.add_note(patient, by, **values), True


class TargetViewSet(_Rows):
    """Target weights, newest first. Each holds from `set_at` until the next."""

    serializer_class = serializers.TargetSerializer
    time, author = "set_at", "set_by"
    filterset_class = _filters(time)

    def add(self, patient: Patient, by: User, values: dict[str, Any]) -> tuple[Any, bool]:
        return changes.set_target_weight(patient, by=by, **values), True


class RequestViewSet(_Rows):
    """Requests to measure again, newest first. The next usable measurement closes one."""

    roles = _PATIENT_AND_TEAM
    serializer_class = serializers.MeasurementRequestSerializer
    time, author = "requested_at", "requested_by"
    filterset_class = _filters(time, open=filters.BooleanFilter("closed_at", "isnull"))

    def add(self, patient: Patient, by: User, values: dict[str, Any]) -> tuple[Any, bool]:
        return records.request_measurement(patient, by, **values), True


class ReviewViewSet(_Rows):
    """Each time that a patient was marked reviewed, newest first."""

    serializer_class = serializers.ReviewSerializer
    time, author = "reviewed_at", "reviewed_by"
    filterset_class = _filters(time)

    def add(self, patient: Patient, by: User, values: dict[str, Any]) -> tuple[Any, bool]:
        return records.mark_reviewed(patient, by), True
