"""The clinician's viewer, and the page that asks which channel is which."""

from uuid import UUID

from django.core.exceptions import BadRequest
from django.http import HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from analysis.flags import Remedy
from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.models import Role
from biozweb.measurements.files import UploadRefused
from biozweb.measurements.models.result import SUSPECT_FLAGS
from biozweb.measurements.recorder import ChannelChoice
from biozweb.recordings import channels, jobs
from biozweb.recordings.display import previews, span, words
from biozweb.recordings.display.tables import tables
from biozweb.recordings.display.window import window_at
from biozweb.recordings.forms import ChannelsForm, SpanForm
from biozweb.recordings.models import ROLES, Recording, Stage
from biozweb.web.pages import form_page, posted

_USUAL_COLUMNS = 1000
_ASKED = (Remedy.CHECK_PERSON, Remedy.CHECK_TIME)


@for_roles(Role.CLINICIAN)
def viewer(request: UserRequest, recording_id: UUID) -> HttpResponse:
    recording = _open(request, recording_id)
    if recording.status == Stage.NEEDS_CHANNELS:
        return redirect("recordings:channels", recording.pk)
    result, session = recording.shown_result, recording.session
    session_flags = session.result.flags if session.result else []
    context = {
        "recording": recording,
        "session": session,
        "patient": recording.patient,
        "result": result,
        "length": words.clock(recording.duration_s),
        "roles": [(label, recording.channel(role)) for role, label in ROLES.items()],
        "doubts": [f for f in session_flags if f.code in SUSPECT_FLAGS or f.remedy in _ASKED],
        "versions": recording.results.select_related("separation", "breathing_model")
        .defer("packed_arrays", "details", "breathing_model__arrays")
        .order_by("-id"),
    }
    return render(request, "recordings/viewer.html", context | (tables(result) if result else {}))


@for_roles(Role.CLINICIAN)
def span_rows(request: UserRequest, recording_id: UUID) -> JsonResponse:
    recording = _open(request, recording_id)
    return JsonResponse({"rows": span.rows(recording, _span(request, recording))})


@for_roles(Role.CLINICIAN)
def window(request: UserRequest, recording_id: UUID) -> JsonResponse:
    recording = _open(request, recording_id)
    shown = _span(request, recording)
    return JsonResponse(window_at(recording, (shown.start_s + shown.end_s) / 2))


@for_roles(Role.CLINICIAN)
def choose_channels(request: UserRequest, recording_id: UUID) -> HttpResponse:
    recording = _open(request, recording_id)
    form = ChannelsForm(posted(request), recording)
    if form.is_valid():
        try:
            channels.choose(recording, ChannelChoice(**form.cleaned_data))
        except UploadRefused as refusal:
            form.add_error(None, str(refusal))
        else:
            return redirect("recordings:viewer", recording.pk)
    return form_page(
        request,
        form,
        title=_("Which channel is which?"),
        lead=f"{recording.patient} · {recording.name}",
        submit=_("Analyse with these"),
        back=reverse("measurements:session", args=[recording.session_id]),
        template="recordings/channels.html",
        previews=previews.previews(recording),
    )


@for_roles(Role.CLINICIAN)
@require_POST
def reanalyse(request: UserRequest, recording_id: UUID) -> HttpResponse:
    jobs.request_analysis(_open(request, recording_id))
    return redirect("recordings:viewer", recording_id)


def _open(request: UserRequest, recording_id: UUID) -> Recording:
    recordings = Recording.objects.visible_to(request.user).with_figures()
    recording = get_object_or_404(recordings.select_related("session"), pk=recording_id)
    timezone.activate(recording.session.time_zone)
    return recording


def _span(request: UserRequest, recording: Recording) -> span.Span:
    form = SpanForm(request.GET)
    if not form.is_valid():
        raise BadRequest(form.errors.as_text())
    start_s, end_s, columns = (form.cleaned_data[name] for name in SpanForm.base_fields)
    return span.Span(start_s or 0.0, end_s or recording.duration_s, columns or _USUAL_COLUMNS)
