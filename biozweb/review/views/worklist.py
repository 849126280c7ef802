"""The worklist, the list of patients, and the clicks that are made from a row."""

from collections import Counter
from itertools import groupby
from uuid import UUID

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.models import Role
from biozweb.patients.models import Modality, Patient
from biozweb.review import records, worklist
from biozweb.review.alerts import lifecycle
from biozweb.review.alerts.wording import reason
from biozweb.review.forms import HandlingForm, SnoozeForm
from biozweb.review.models import Alert, Review
from biozweb.web.pages import form_page
from biozweb.web.paging import page_of


@for_roles(Role.CLINICIAN)
def worklist_page(request: UserRequest) -> HttpResponse:
    patients = _found(request).filter(user__is_active=True)
    if request.GET.get("unreviewed"):
        midnight = timezone.localtime().replace(hour=0, minute=0, second=0, microsecond=0)
        today = Review.objects.filter(reviewed_at__gte=midnight)
        patients = patients.exclude(pk__in=today.values("patient"))
    everyone = worklist.places(patients)
    wanted = request.GET.get("show", "")
    wanted = wanted if wanted in worklist.GROUPS else ""
    shown = [place for place in everyone if place.has(wanted)] if wanted else everyone
    page = page_of(request, shown)
    rows = worklist.rows(place.patient_id for place in page)
    sizes = Counter(place.group for place in shown)
    flagged = [place for place in everyone if place.alerts]
    counts = {key: sum(place.has(key) for place in flagged) for key in worklist.GROUPS}
    counts[worklist.QUIET] = len(everyone) - len(flagged)
    context = {
        "page": page,
        "groups": [
            (key, worklist.GROUPS[key], sizes[key], [rows[place.patient_id] for place in places])
            for key, places in groupby(page, lambda place: place.group)
        ],
        "tabs": [
            (key, label, counts[key]) for key, label in worklist.SHORT_NAMES.items() if counts[key]
        ],
        "wanted": wanted,
        "total": len(everyone),
        "waiting": len(flagged) - counts[worklist.WATCHED],
        "urgent": sum(place.urgent for place in flagged),
        "late": worklist.checks_are_late(patients),
        "modalities": Modality.choices,
        "filtered": any(map(request.GET.get, ("q", "modality", "unreviewed", "show"))),
    }
    return render(request, "review/worklist.html", context)


@for_roles(Role.CLINICIAN)
def patient_list(request: UserRequest) -> HttpResponse:
    ordered = _found(request).order_by("-user__is_active", "user__name", "pk")
    page = page_of(request, ordered.values_list("pk", flat=True))
    rows = worklist.rows(page)
    context = {
        "page": page,
        "rows": [rows[pk] for pk in page],
        "modalities": Modality.choices,
        "filtered": any(map(request.GET.get, ("q", "modality"))),
    }
    return render(request, "review/patients.html", context)


def _found(request: UserRequest) -> QuerySet[Patient]:
    patients = Patient.objects.visible_to(request.user)
    if (modality := request.GET.get("modality")) in Modality.values:
        patients = patients.filter(modality=modality)
    return worklist.named(patients, request.GET.get("q", ""))


@for_roles(Role.CLINICIAN)
@require_POST
def mark_reviewed(request: UserRequest, patient_id: UUID) -> HttpResponse:
    patient = get_object_or_404(Patient.objects.visible_to(request.user), pk=patient_id)
    records.mark_reviewed(patient, request.user)
    return _back(request, patient.pk)


@for_roles(Role.CLINICIAN)
@require_POST
def handle_alert(request: UserRequest, alert_id: UUID, action: str) -> HttpResponse:
    alerts = Alert.objects.visible_to(request.user).select_related("patient")
    alert = get_object_or_404(alerts, pk=alert_id)
    form = (SnoozeForm if action == "snooze" else HandlingForm)(request.POST)
    if not form.is_valid():
        title, lead = alert.get_cause_display(), reason(alert, alert.patient.zone)
        back = reverse("review:patient", args=[alert.patient_id])
        return form_page(request, form, title=title, lead=lead, submit=_("Save"), back=back)
    try:
        getattr(lifecycle, action)(alert, request.user, **form.cleaned_data)
    except lifecycle.NotHandled as refusal:
        return _back(request, alert.patient_id, str(refusal))
    return _back(request, alert.patient_id)


def _back(request: UserRequest, patient_id: UUID, refusal: str = "") -> HttpResponse:
    """The fresh row for the list's script; else the page that the click came from, at that row."""
    if request.headers.get("X-Wants") == "row":
        context = {"row": worklist.rows([patient_id])[patient_id], "refusal": refusal}
        return render(request, "review/row.html", context, status=409 if refusal else 200)
    if refusal:
        messages.error(request, refusal)
    came_from = request.POST.get("next", "")
    if came_from.startswith("/") and url_has_allowed_host_and_scheme(came_from, None):
        return redirect(f"{came_from}#patient-{patient_id}")
    return redirect("review:patient", patient_id)
