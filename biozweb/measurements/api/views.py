from typing import Any
from uuid import UUID

from django.db.models import Prefetch, QuerySet
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema
from rest_framework import generics, mixins, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from biozweb.accounts.access import caller
from biozweb.accounts.models import Role
from biozweb.measurements import device_posts, intake, jobs
from biozweb.measurements.api import serializers
from biozweb.measurements.files import UploadRefused, incoming
from biozweb.measurements.models import Session, Status
from biozweb.measurements.recorder import ChannelChoice, recorder
from biozweb.measurements.throttle import count_upload
from biozweb.patients.models import Patient
from biozweb.web.api_fields import ErrorSerializer, WithdrawalSerializer
from biozweb.web.choices import VERDICTS
from biozweb.web.times import to_instant


class SessionFilter(filters.FilterSet):
    patient = filters.UUIDFilter()
    verdict = filters.ChoiceFilter("result__verdict", choices=VERDICTS)
    since = filters.IsoDateTimeFilter("measured_at", "gte")
    until = filters.IsoDateTimeFilter("measured_at", "lt")

    class Meta:
        model = Session
        fields = ["status", "site", "timing"]


def _valid(kind: type[Any], request: Request) -> dict[str, Any]:
    serializer = kind(data=request.data, context={"request": request})
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


def _sitting(data: dict[str, Any], patient: Patient) -> intake.Sitting:
    if "measured_at" in data:
        data["measured_at"] = to_instant(data["measured_at"], patient.zone)
    return intake.Sitting(**data)


class SessionViewSet(
    mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet[Session]
):
    """Sessions, newest first."""

    roles: tuple[Role, ...] = (Role.PATIENT, Role.CLINICIAN, Role.DEVICE)
    serializer_class = serializers.SessionSerializer
    filterset_class = SessionFilter
    lookup_value_converter = "uuid"

    def get_queryset(self) -> QuerySet[Session]:
        sessions = Session.objects.visible_to(self.request.user).select_related("result")
        sessions = sessions.prefetch_related(
            "result__calibration__unit", Prefetch("recordings", recorder().with_figures())
        )
        if getattr(self.request.user, "role", None) == Role.DEVICE:
            # Its token is in the next patient's home, so the last one's results are closed to it.
            sessions = sessions.filter(patient=device_posts.holder(caller(self.request)))
        return sessions.defer("result__sweeps").order_by("-measured_at", "pk")

    @extend_schema(
        request={MultiPartParser.media_type: serializers.UploadSerializer},
        responses={
            202: serializers.ReceiptSerializer,
            200: serializers.ReceiptSerializer,
            409: ErrorSerializer,
            413: ErrorSerializer,
            429: ErrorSerializer,
        },
    )
    def create(self, request: Request) -> Response:
        """Upload a measurement: 202 once it is safely stored, 200 for a duplicate.

        A device posts for the patient who has it on loan, and gets 409 if nobody does, or if
        the measurement is from outside that patient's loan.
        """
        user = caller(request)
        try:
            count_upload(user)
            data = _valid(serializers.UploadSerializer, request)
            session, patient = self._addressee(data.pop("session", None), data.pop("patient", None))
            files = incoming(data.pop("file"))
            choice = {name: data.pop(name) for name in vars(ChannelChoice()) if name in data}
            receipt = intake.receive(
                patient,
                files,
                _sitting(data, patient),
                user,
                session=session,
                choice=ChannelChoice(**choice),
                sweeps_need_weight=session is None and user.role != Role.DEVICE,
            )
        except intake.WeightMissing as refusal:
            raise ValidationError({"weight_kg": [str(refusal)]}) from refusal
        except UploadRefused as refusal:
            headers = {"Retry-After": "60"} if refusal.status == 429 else None
            return Response({"detail": str(refusal)}, refusal.status, headers=headers)
        body = {"id": receipt.session.pk, "status": receipt.session.status}
        return Response(body, 200 if receipt.duplicate else 202)

    def _addressee(
        self, session_id: UUID | None, patient_id: UUID | None
    ) -> tuple[Session | None, Patient]:
        if session_id:
            session = generics.get_object_or_404(self.get_queryset(), pk=session_id)
            if patient_id not in (None, session.patient_id):
                raise NotFound("That session is not this patient's.")
            return session, session.patient
        if (user := caller(self.request)).role == Role.DEVICE:
            patient = device_posts.require_holder(user)
            if patient_id not in (None, patient.pk):
                raise NotFound("A device posts only for the patient who has it on loan.")
            return None, patient
        which = {"pk": patient_id} if patient_id else {"user": self.request.user}
        patients = Patient.objects.visible_to(self.request.user)
        return None, generics.get_object_or_404(patients, **which)

    @extend_schema(request=serializers.SittingSerializer)
    @action(["post"], detail=True, roles=(Role.PATIENT, Role.CLINICIAN))
    def correct(self, request: Request, pk: UUID) -> Response:
        """Mend what was typed, and analyse again. Earlier results are kept."""
        session = self.get_object()
        sitting = _sitting(_valid(serializers.SittingSerializer, request), session.patient)
        try:
            intake.correct(session, sitting)
        except UploadRefused as refusal:
            return Response({"detail": str(refusal)}, refusal.status)
        return Response(self.get_serializer(session).data)

    @extend_schema(request=None)
    @action(["post"], detail=True, roles=(Role.PATIENT, Role.CLINICIAN))
    def retry(self, request: Request, pk: UUID) -> Response:
        """Run a failed analysis again."""
        session = self.get_object()
        if session.status == Status.FAILED:
            jobs.request_analysis(session)
        return Response(self.get_serializer(session).data)

    @extend_schema(request=WithdrawalSerializer)
    @action(["post"], detail=True, roles=(Role.PATIENT, Role.CLINICIAN))
    def withdraw(self, request: Request, pk: UUID) -> Response:
        """Mark it entered-in-error. It is kept, and leaves the trend."""
        session = self.get_object()
        reason = _valid(WithdrawalSerializer, request)["reason"]
        intake.withdraw(session, caller(request), reason)
        return Response(self.get_serializer(session).data)


class TrendView(APIView):
    roles = (Role.PATIENT, Role.CLINICIAN)

    @extend_schema(responses=serializers.TrendSerializer)
    def get(self, request: Request, patient_id: UUID) -> Response:
        """Every usable session and recording, oldest first. No repeat or withdrawn one."""
        patient = generics.get_object_or_404(
            Patient.objects.visible_to(request.user), pk=patient_id
        )
        columns = [
            str(field.source) for field in serializers.TrendPointSerializer().fields.values()
        ]
        points = Session.objects.filter(patient=patient).usable().values(*columns)
        trend = {"points": points, "recordings": recorder().trend_points(patient.pk)}
        return Response(serializers.TrendSerializer(trend).data)
