"""The forms with which a clinician changes a patient's record, or the unit's thresholds."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.forms import BaseForm
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.models import Role
from biozweb.measurements.forms import WithdrawalForm
from biozweb.patients import changes
from biozweb.patients.forms import RecordForm
from biozweb.patients.lookup import open_patient
from biozweb.patients.models import Patient, Treatment
from biozweb.patients.treatments import TreatmentForm
from biozweb.review import forms, records
from biozweb.review.models import Note, Summary
from biozweb.review.refresh import refresh_patient
from biozweb.review.thresholds import own_setting, set_thresholds
from biozweb.web.overtaking import opened_as, refusal_if_overtaken
from biozweb.web.pages import form_page, posted
from biozweb.web.tags import figure, moment


def _page(
    request: UserRequest, patient: Patient, form: BaseForm, title: str, **extra: Any
) -> HttpResponse:
    back = reverse("review:patient", args=[patient.pk])
    extra = {"submit": _("Save"), "template": "review/form.html", **extra}
    return form_page(request, form, title=title, back=back, patient=patient, **extra)


def _done(request: UserRequest, patient: Patient, message: str) -> HttpResponse:
    messages.success(request, message)
    return redirect("review:patient", patient.pk)


@for_roles(Role.CLINICIAN)
def add_note(request: UserRequest, patient_id: UUID) -> HttpResponse:
    patient, form = open_patient(request, patient_id), forms.NoteForm(posted(request))
    if form.is_valid():
        records.add_note(patient, request.user, form.cleaned_data["text"])
        return _done(request, patient, _("The note was added."))
    return _page(request, patient, form, _("Add a note"))


@for_roles(Role.CLINICIAN)
def set_target(request: UserRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(request, patient_id)
    target = patient.current_target()
    present_kg = target.weight_kg if target else None
    form = forms.TargetForm(
        posted(request), present_kg=present_kg, initial={"weight_kg": present_kg}
    )
    if refusal := refusal_if_overtaken(request, form):
        return refusal
    if form.is_valid():
        weight_kg, why = form.cleaned_data["weight_kg"], form.cleaned_data["reason"]
        if not target or (weight_kg, why) != (target.weight_kg, target.reason):
            changes.set_target_weight(patient, weight_kg, request.user, why)
        message = _("The target weight is now %(kg)s kg.") % {"kg": figure(weight_kg)}
        return _done(request, patient, message)
    refresh_patient(patient.pk)  # A target must not be set by a withdrawn reading.
    summary = Summary.objects.filter(patient=patient).first()
    targets = patient.targets.select_related("set_by").reverse()
    extra = {"targets": targets, "summary": summary, "opened_as": opened_as(form)}
    title = _("Change the target weight")
    return _page(request, patient, form, title, template="review/target.html", **extra)


@for_roles(Role.CLINICIAN)
def request_measurement(request: UserRequest, patient_id: UUID) -> HttpResponse:
    patient, form = open_patient(request, patient_id), forms.RequestForm(posted(request))
    if form.is_valid():
        records.request_measurement(patient, request.user, form.cleaned_data["message"])
        return _done(request, patient, _("The request is on the patient's start page."))
    lead = _("They see it when they next open biozweb. If it cannot wait, call them.")
    return _page(request, patient, form, _("Ask to measure again"), lead=lead, submit=_("Ask"))


@for_roles(Role.CLINICIAN)
@require_POST
def cancel_request(request: UserRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(request, patient_id)
    records.cancel_requests(patient)
    return _done(request, patient, _("The request was cancelled."))


@for_roles(Role.CLINICIAN)
def log_treatment(request: UserRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(request, patient_id)
    form = TreatmentForm(posted(request), patient=patient)
    if form.is_valid():
        form.save(by=request.user)
        return _done(request, patient, _("The treatment was logged."))
    lead = _("Times are in %(zone)s.") % {"zone": patient.time_zone}
    return _page(request, patient, form, _("Log a treatment"), lead=lead)


@for_roles(Role.CLINICIAN)
def withdraw_treatment(request: UserRequest, treatment_id: UUID) -> HttpResponse:
    treatment = get_object_or_404(Treatment.objects.visible_to(request.user), pk=treatment_id)
    patient = open_patient(request, treatment.patient_id)
    lead = _("The treatment of %(time)s leaves the trend and alerts, and is kept in the history.")
    return _withdraw(request, patient, treatment, lead % {"time": moment(treatment.started_at)})


@for_roles(Role.CLINICIAN)
def withdraw_note(request: UserRequest, note_id: UUID) -> HttpResponse:
    note = get_object_or_404(Note.objects.visible_to(request.user), pk=note_id)
    patient = open_patient(request, note.patient_id)
    lead = _("The note of %(time)s is kept, struck through, with your name and reason.")
    return _withdraw(request, patient, note, lead % {"time": moment(note.created_at)})


def _withdraw(
    request: UserRequest, patient: Patient, row: Note | Treatment, lead: str
) -> HttpResponse:
    form, title = WithdrawalForm(posted(request)), _("Mark as entered in error")
    if form.is_valid():
        changes.withdraw(row, patient.pk, request.user, form.cleaned_data["reason"])
        return _done(request, patient, _("It is marked as entered in error."))
    return _page(request, patient, form, title, lead=lead, submit=title)


@for_roles(Role.CLINICIAN)
def edit_record(request: UserRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(request, patient_id)
    form = RecordForm(posted(request), instance=patient)
    if refusal := refusal_if_overtaken(request, form):
        return refusal
    if form.is_valid():
        changed = [name for name in form.changed_data if name in form.base_fields]
        if records.save_record(patient, changed, request.user):
            return _done(request, patient, _("Saved. Their sessions are being analysed again."))
        return _done(request, patient, _("The record was saved."))
    lead = _("A change of height, sex, birth date or a condition analyses every session again.")
    return _page(request, patient, form, _("Clinical record"), lead=lead, opened_as=opened_as(form))


@for_roles(Role.CLINICIAN)
def edit_thresholds(request: UserRequest, patient_id: UUID | None = None) -> HttpResponse:
    patient = open_patient(request, patient_id) if patient_id else None
    setting = own_setting(patient)
    stored = setting.values if setting else {}
    initial = dict.fromkeys(forms.THRESHOLD_FIELDS) | stored
    form = forms.ThresholdsForm(posted(request), patient=patient, initial=initial)
    if refusal := refusal_if_overtaken(request, form):
        return refusal
    back = reverse("review:patient", args=[patient.pk]) if patient else reverse("review:worklist")
    if form.is_valid():
        if form.values != stored:
            set_thresholds(patient, form.values, request.user)
        messages.success(request, _("The thresholds were saved. Alerts follow within a minute."))
        return redirect(back)
    if patient:
        title, lead = _("This patient's thresholds"), _("An empty field follows the unit's.")
    else:
        title = _("The unit's thresholds")
        lead = _("They hold for every care team's patients, unless a patient has their own.")
    extra = {"patient": patient, "setting": setting, "template": "review/thresholds.html"}
    extra["opened_as"] = opened_as(form)
    return form_page(request, form, title=title, lead=lead, submit=_("Save"), back=back, **extra)
