"""The clinician's pages for one session."""

from io import BytesIO
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.http import FileResponse, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from analysis.subject import Timing
from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.models import Role
from biozweb.measurements import intake, jobs
from biozweb.measurements.contents.ohms import WAITING, sweep_of
from biozweb.measurements.files import UploadRefused, incoming
from biozweb.measurements.forms import SittingForm, UploadForm, WithdrawalForm
from biozweb.measurements.lookup import open_session
from biozweb.measurements.models import Result, Spectrum, Status, Upload
from biozweb.measurements.plots import sweep_plot
from biozweb.measurements.recorder import recorder
from biozweb.measurements.remedies import ACTIONS
from biozweb.measurements.throttle import count_upload
from biozweb.patients.lookup import open_patient
from biozweb.web.overtaking import opened_as, refusal_if_overtaken
from biozweb.web.pages import form_page, posted
from devices.findings import ring


@for_roles(Role.CLINICIAN)
def upload(request: UserRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(request, patient_id)
    initial = {"measured_at": timezone.now(), "site": patient.site, "timing": Timing.BETWEEN}
    form = UploadForm(posted(request), request.FILES or None, initial=initial)
    if form.is_valid():
        try:
            count_upload(request.user)
            files = incoming(form.cleaned_data["file"])
            receipt = intake.receive(
                patient, files, form.sitting(), request.user, sweeps_need_weight=True
            )
        except intake.WeightMissing as refusal:
            form.add_error("weight_kg", str(refusal))
        except UploadRefused as refusal:
            form.add_error("file", str(refusal))
        else:
            if receipt.duplicate:
                messages.info(request, _("That file was uploaded before. This is its session."))
            return redirect("measurements:session", receipt.session.pk)
    title = _("Upload a measurement for %(name)s") % {"name": patient}
    back = reverse("review:patient", args=[patient.pk])
    return form_page(request, form, title=title, submit=_("Upload"), back=back)


@for_roles(Role.CLINICIAN)
def session_page(request: UserRequest, session_id: UUID) -> HttpResponse:
    session = open_session(request, session_id)
    result = session.shown_result
    recordings = recorder().with_figures().filter(session=session)
    context = {
        "session": session,
        "patient": session.patient,
        "result": result,
        "flags": [(flag, ACTIONS[flag.remedy]) for flag in result.flags] if result else [],
        "uploads": session.uploads.defer("content").select_related("received_from"),
        "versions": session.results.defer("sweeps").order_by("-id"),
        "waiting": result is not None and WAITING in result.parts,
        "recordings": recordings,
        "analysing": recordings.filter(status=Status.PENDING).exists(),
        "rings": [(finding, ring(finding)) for finding in result.electrodes] if result else [],
    }
    if result and result.sweeps:
        context |= _plotted_sweep(result, request.GET.get("sweep", ""))
    return render(request, "measurements/session.html", context)


def _plotted_sweep(result: Result, wanted: str) -> dict[str, Any]:
    """The sweep asked for, or else the first that was used, or else the last."""
    asked = [sweep for sweep in result.sweeps if str(sweep["spectrum"]) == wanted]
    used = [sweep for sweep in result.sweeps if sweep["used"]]
    shown = (asked or used or result.sweeps[-1:])[0]
    sweep = sweep_of(Spectrum.objects.get(pk=shown["spectrum"]), result.calibration)
    return {"shown": shown, "plot": sweep_plot(sweep, shown["curve"])}


@for_roles(Role.CLINICIAN)
def correct(request: UserRequest, session_id: UUID) -> HttpResponse:
    session = open_session(request, session_id)
    initial = {name: getattr(session, name) for name in SittingForm.base_fields}
    form = SittingForm(posted(request), initial=initial)
    form.fields["weight_kg"].required = session.weight_kg is not None  # A device may send none.
    if refusal := refusal_if_overtaken(request, form):
        return refusal
    if form.is_valid():
        intake.correct(session, form.sitting(), whole_pressure=True)
        return redirect("measurements:session", session.pk)
    return form_page(
        request,
        form,
        title=_("Correct this session"),
        lead=_("It will be analysed again. The present result is kept in its history."),
        submit=_("Save and analyse again"),
        opened_as=opened_as(form),
        back=reverse("measurements:session", args=[session.pk]),
    )


@for_roles(Role.CLINICIAN)
@require_POST
def reanalyse(request: UserRequest, session_id: UUID) -> HttpResponse:
    jobs.request_analysis(open_session(request, session_id))
    return redirect("measurements:session", session_id)


@for_roles(Role.CLINICIAN)
def withdraw(request: UserRequest, session_id: UUID) -> HttpResponse:
    session = open_session(request, session_id)
    form = WithdrawalForm(posted(request))
    if form.is_valid():
        intake.withdraw(session, request.user, form.cleaned_data["reason"])
        return redirect("measurements:session", session.pk)
    return form_page(
        request,
        form,
        title=_("Mark as entered in error"),
        lead=_("The session is kept, with your name and reason, and leaves the trend and alerts."),
        submit=_("Mark as entered in error"),
        back=reverse("measurements:session", args=[session.pk]),
    )


@for_roles(Role.PATIENT, Role.CLINICIAN)
def download(request: UserRequest, upload_id: UUID) -> FileResponse:
    """Always as an attachment of no known type, so that no browser runs what was uploaded."""
    file = get_object_or_404(Upload.objects.visible_to(request.user), pk=upload_id)
    return FileResponse(
        BytesIO(file.content),
        as_attachment=True,
        filename=file.name,
        content_type="application/octet-stream",
    )
