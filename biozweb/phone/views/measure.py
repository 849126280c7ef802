"""The guided measurement. A plain form gets pages back; the phone's outbox gets JSON."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.http import HttpResponse, JsonResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from analysis.flags import Remedy
from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.models import Role
from biozweb.measurements import intake
from biozweb.measurements.files import IncomingFile, UploadRefused, incoming
from biozweb.measurements.lookup import open_session
from biozweb.measurements.models import Session
from biozweb.measurements.throttle import count_upload
from biozweb.patients.lookup import open_patient
from biozweb.patients.models import Patient
from biozweb.phone import held, sittings
from biozweb.phone.advice import advice_for
from biozweb.phone.forms import MeasureForm
from biozweb.phone.recordings import are_recordings
from biozweb.web.errors import refusal

_SAME_SENDING = timedelta(minutes=3)


@for_roles(Role.PATIENT)
def measure(request: UserRequest, session_id: UUID | None = None) -> HttpResponse:
    """With `session_id`, a further try in that sitting, for as long as the sitting lasts."""
    earlier = open_session(request, session_id) if session_id else None
    patient, now = open_patient(request), timezone.now()
    if request.method == "POST":
        return _receive(request, patient, earlier)
    if earlier and not sittings.is_open(earlier, now):
        return redirect("phone:measure")
    earlier = earlier or sittings.awaiting_repeat(patient, now)
    initial: dict[str, Any] = {"timing": sittings.likely_timing(patient, now)}
    if earlier:
        initial = {"timing": earlier.timing, "weight": earlier.weight_kg}
    form = MeasureForm(
        patient=patient, session=earlier, asks_rest=_asks_rest(earlier), initial=initial
    )
    batch = request.GET.get("held")
    files = held.held_files(patient, batch)
    is_recording = are_recordings(files)
    if is_recording:  # It is no further try at a sweep.
        form = MeasureForm(patient=patient, asks_rest=False)
    return _page(request, form, batch=batch, held_files=files, is_recording=is_recording)


def _asks_rest(earlier: Session | None) -> bool:
    result = earlier and earlier.shown_result
    return not earlier or bool(result and advice_for(result).remedy == Remedy.REST_FIRST)


def _receive(request: UserRequest, patient: Patient, earlier: Session | None) -> HttpResponse:
    from_outbox = request.headers.get("Accept") == "application/json"
    # The form or the outbox may have outlived one person's sign-in and met another's.
    owner = request.POST.get("owner", None if from_outbox else str(request.user.pk))
    if owner != str(request.user.pk):
        advice = _("Nothing was saved. Sign in as the person who was measured.")
        return refusal(request, 409, _("That measurement belongs to another account"), advice)

    form = MeasureForm(
        request.POST, request.FILES, patient=patient, session=earlier, asks_rest=_asks_rest(earlier)
    )
    form.full_clean()
    files = incoming(form.cleaned_data.get("file", []))
    files = files or held.held_files(patient, request.POST.get("held"))
    if not files and "file" not in form.errors:
        form.add_error("file", _("Choose the file that your device saved."))
    question, status = form.weight_question(), 400
    # Nobody is there to ask when the outbox sends by itself: it is stored, and asked afterwards.
    if not form.errors and (not question or "unattended" in request.POST):
        try:
            url = _store(request, form, files, doubted=bool(question))
        except intake.WeightMissing:
            form.ask_for_weight()
        except UploadRefused as refused:
            form.add_error("file", str(refused))
            status = refused.status
            files = files if status == 429 else []
        else:
            return JsonResponse({"url": url}) if from_outbox else redirect(url)

    if from_outbox:
        errors = {name: " ".join(map(str, texts)) for name, texts in form.errors.items()}
        return JsonResponse({"errors": errors, "question": question}, status=status)
    return _page(
        request,
        form,
        status=status if form.errors else 200,
        question=question,
        batch=held.hold(patient, files),
        held_files=files,
    )


def _store(
    request: UserRequest, form: MeasureForm, files: Sequence[IncomingFile], *, doubted: bool
) -> str:
    """Returns the address of the answer."""
    patient, time = form.patient, form.time()
    count_upload(request.user)
    receipt = _take_in(request, form, files)
    held.release(patient)
    session = receipt.session
    if receipt.duplicate:
        # The outbox tries again when a reply is lost. That is no mistake of the patient's.
        span = (time - _SAME_SENDING, time + _SAME_SENDING)
        if not (
            "resent" in request.POST and session.uploads.filter(measured_at__range=span).exists()
        ):
            return reverse("phone:duplicate", args=[session.pk])
    query = {"check": "weight"} if doubted else None
    return reverse("phone:answer", args=[session.pk], query=query)


def _take_in(
    request: UserRequest, form: MeasureForm, files: Sequence[IncomingFile]
) -> intake.Receipt:
    """A chest recording alone needs no weight. Raises WeightMissing if a sweep's can be asked."""
    patient, time = form.patient, form.time()
    if not form.cleaned_data["weight"]:
        try:
            sitting = form.recording_sitting()
            return intake.receive(patient, files, sitting, request.user, sweeps_need_weight=True)
        except intake.WeightMissing:
            if "unattended" not in request.POST:
                raise
    named = form.session if form.session and sittings.is_open(form.session, time) else None
    joined = named or sittings.awaiting_repeat(patient, time)
    sitting = form.sitting(joins=joined is not None)
    return intake.receive(patient, files, sitting, request.user, session=joined)


def _page(
    request: UserRequest, form: MeasureForm, *, status: int = 200, **extra: Any
) -> HttpResponse:
    earlier = form.session
    result = earlier and earlier.shown_result
    context = {
        "form": form,
        "site": form.patient.site,
        "earlier": earlier,
        "advice": advice_for(result) if result else None,
        "action": reverse("phone:again", args=[earlier.pk])
        if earlier
        else reverse("phone:measure"),
    }
    return render(request, "phone/measure.html", context | extra, status=status)
