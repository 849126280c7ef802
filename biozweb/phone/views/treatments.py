from datetime import timedelta
from typing import Any
from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.models import Role
from biozweb.patients import changes
from biozweb.patients.limits import volume_disagrees
from biozweb.patients.lookup import open_patient
from biozweb.patients.models import Modality, Symptom, Treatment
from biozweb.patients.treatments import TreatmentForm
from biozweb.phone import sittings
from biozweb.web.pages import form_page, posted
from biozweb.web.tags import moment

_LISTED = 7
_URGENT = {Symptom.CHEST_PAIN, Symptom.BREATHLESSNESS}


@for_roles(Role.PATIENT)
def log(request: UserRequest) -> HttpResponse:
    patient = open_patient(request)
    recent = list(sittings.standing_treatments(patient).reverse()[:_LISTED])
    initial: dict[str, Any] = {}
    if recent:  # Most log one that has just ended, and lasted as long as the last.
        length = timedelta(seconds=recent[0].duration_s)
        hours = round(length / timedelta(hours=1), 2)
        initial = {"started_at": timezone.now() - length, "hours": hours}
    form = TreatmentForm(
        posted(request), patient=patient, weight_unit=patient.weight_unit, initial=initial
    )
    if form.is_valid():
        treatment = form.save(by=request.user)
        messages.success(request, _("Your dialysis was saved."))
        if _URGENT.intersection(treatment.symptoms):
            advice = _(
                "You noted chest pain or shortness of breath. Tell your unit by phone now. "
                "If you still have it, call the emergency services."
            )
            messages.error(request, advice)
        return redirect("phone:home")
    peritoneal = patient.modality == Modality.PERITONEAL
    disagreeing = [
        each
        for each in recent
        if volume_disagrees(
            each.weight_before_kg, each.weight_after_kg, each.fluid_removed_l, peritoneal=peritoneal
        )
    ]
    context = {"form": form, "recent": recent, "disagreeing": disagreeing}
    return render(request, "phone/treatment.html", context, status=400 if form.errors else 200)


@for_roles(Role.PATIENT)
def withdraw(request: UserRequest, treatment_id: UUID) -> HttpResponse:
    treatment = get_object_or_404(Treatment.objects.visible_to(request.user), pk=treatment_id)
    patient = open_patient(request)
    if request.method == "POST":
        changes.withdraw(treatment, patient.pk, request.user, "Logged by mistake")
        messages.success(request, _("That dialysis was withdrawn."))
        return redirect("phone:treatment")
    return form_page(
        request,
        forms.Form(),
        title=_("Withdraw the dialysis of %(start)s") % {"start": moment(treatment.started_at)},
        lead=_("It will no longer count. Your care team can still see that it was withdrawn."),
        submit=_("Withdraw it"),
        back=reverse("phone:treatment"),
    )
