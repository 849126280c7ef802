"""Adding a patient, inviting them, and assigning their care team."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.audit import describe
from biozweb.accounts.models import Clinic, Role, User
from biozweb.accounts.notices import notify
from biozweb.accounts.views.invitations import show_new_invitation
from biozweb.patients import changes
from biozweb.patients.forms import (
    AssignmentForm,
    ClinicalEnrolmentForm,
    EnrolmentForm,
)
from biozweb.patients.lookup import open_patient, roster
from biozweb.patients.models import CareTeam, Patient
from biozweb.patients.names import named
from biozweb.web.overtaking import opened_as, refusal_if_overtaken
from biozweb.web.pages import form_page, posted
from biozweb.web.paging import page_of

# Nobody has signed in, and no clinician has begun the record.
_UNUSED = Q(user__last_login=None, birth_date=None, targets=None, treatments=None, sessions=None)


@for_roles(Role.ADMIN)
def roster_page(request: UserRequest) -> HttpResponse:
    search = request.GET.get("q", "").strip()
    unused = Exists(Patient.objects.filter(_UNUSED, pk=OuterRef("pk")))
    patients = named(roster(), search).annotate(is_unused=unused)
    page = page_of(request, patients.order_by("-user__is_active", "user__name", "pk"))
    return render(request, "patients/roster.html", {"page": page, "search": search})


@for_roles(Role.ADMIN, Role.CLINICIAN)
def add_patient(request: UserRequest) -> HttpResponse:
    clinical = request.user.role == Role.CLINICIAN
    clinic = Clinic.get()
    form_class = ClinicalEnrolmentForm if clinical else EnrolmentForm
    form = form_class(posted(request), by=request.user, initial={"time_zone": clinic.time_zone})
    back = reverse("home" if clinical else "patients:roster")
    if form.is_valid():
        data = form.cleaned_data
        with transaction.atomic():
            patient = changes.enrol(
                form.instance, data["name"], email=data["email"], language=data["language"]
            )
            if target_kg := data.get("target_weight_kg"):
                changes.set_target_weight(patient, target_kg, request.user)
            if not clinical:
                _tell_teams(request, patient, f"added them to {patient.care_team} and invited them")
        return show_new_invitation(request, patient.user, back)
    lead = "" if clinical else _("Their care team then enters height, sex and date of birth.")
    if not form.fields["care_team"].queryset:  # type: ignore[attr-defined]
        lead = _("A patient needs a care team. An administrator sets these up under Care teams.")
    title, submit = _("Add a patient"), _("Add and invite")
    return form_page(request, form, title=title, submit=submit, back=back, lead=lead)


@for_roles(Role.ADMIN)
def assign(request: UserRequest, patient_id: UUID) -> HttpResponse:
    patient = get_object_or_404(roster(), pk=patient_id)
    user = patient.user
    initial = {"name": user.name, "care_team": patient.care_team, "is_active": user.is_active}
    form = AssignmentForm(posted(request), initial=initial)
    if refusal := refusal_if_overtaken(request, form):
        return refusal
    if form.is_valid():
        user.name, user.is_active = form.cleaned_data["name"], form.cleaned_data["is_active"]
        former, patient.care_team = patient.care_team, form.cleaned_data["care_team"]
        with transaction.atomic():
            if former != patient.care_team:
                move = f"moved them from {former} to {patient.care_team}"
                _tell_teams(request, patient, move, former)
            if "is_active" in form.changed_data:
                _tell_teams(request, patient, "reopened them" if user.is_active else "closed them")
            patient.save(update_fields=["care_team"])
            user.save(update_fields=["name", "is_active"])
            changes.announce_change(patient.pk)
        messages.success(request, _("The assignment was saved."))
        return redirect("patients:roster")
    back = reverse("patients:roster")
    page: dict[str, Any] = {
        "template": "patients/assign.html",
        "patient": patient,
        "title": user.name,
        "opened_as": opened_as(form),
    }
    return form_page(request, form, submit=_("Save"), back=back, **page)


@for_roles(Role.ADMIN, Role.CLINICIAN)
@require_POST
def invite(request: UserRequest, patient_id: UUID) -> HttpResponse:
    if request.user.role == Role.CLINICIAN:
        return show_new_invitation(request, open_patient(request, patient_id).user, reverse("home"))
    patient = get_object_or_404(roster(), pk=patient_id)
    if not roster().filter(_UNUSED, pk=patient.pk).exists():
        raise PermissionDenied  # The link would let an administrator into a record in use.
    _tell_teams(request, patient, "made a new invitation for them")
    return show_new_invitation(request, patient.user, reverse("patients:roster"))


def _tell_teams(request: UserRequest, patient: Patient, deed: str, *also: CareTeam) -> None:
    text = f"{request.user} {deed}."
    describe(text)
    clinicians = User.objects.filter(care_teams__in=[patient.care_team, *also])
    notify(clinicians, text, about=patient.user)
