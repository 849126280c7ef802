"""The answer to a measurement, and putting one right."""

from uuid import UUID

from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.models import Role
from biozweb.measurements import intake, jobs
from biozweb.measurements.lookup import open_session
from biozweb.measurements.models import Session, Status
from biozweb.phone import chart, levels, sittings
from biozweb.phone.advice import advice_for
from biozweb.phone.forms import TimeForm, WeightForm, WithdrawalForm, weight_text
from biozweb.phone.recordings import recording_answer
from biozweb.web.pages import form_page, posted

_TRIES_BEFORE_CALLING = 3


@for_roles(Role.PATIENT)
def answer(request: UserRequest, session_id: UUID) -> HttpResponse:
    session = open_session(request, session_id)
    patient, result = session.patient, session.shown_result
    level = levels.level_of(session, levels.scale_for(patient, session)) if result else None
    context = {
        "session": session,
        "site": session.site,
        "result": result,
        "advice": advice_for(result) if result else None,
        "recording": recording_answer(session),
        "level": level,
        "gauge": chart.gauge(level) if level else None,
        "weight": session.weight_kg and weight_text(session.weight_kg, patient.weight_unit),
        "asks_weight": request.GET.get("check") == "weight",
        "overdue": sittings.is_overdue(session),
        "is_open": sittings.is_open(session, timezone.now()),
        "keeps_failing": session.uploads.filter(attempt__gte=_TRIES_BEFORE_CALLING).exists(),
    }
    return render(request, "phone/answer.html", context)


@for_roles(Role.PATIENT)
def duplicate(request: UserRequest, session_id: UUID) -> HttpResponse:
    return render(request, "phone/duplicate.html", {"session": open_session(request, session_id)})


@for_roles(Role.PATIENT)
@require_POST
def retry(request: UserRequest, session_id: UUID) -> HttpResponse:
    session = open_session(request, session_id)
    if session.status == Status.FAILED:
        jobs.request_analysis(session)
    return redirect(_answer_url(session))


@for_roles(Role.PATIENT)
def correct_weight(request: UserRequest, session_id: UUID) -> HttpResponse:
    session = open_session(request, session_id)
    form = WeightForm(
        posted(request),
        patient=session.patient,
        session=session,
        initial={"weight": session.weight_kg},
    )
    question = form.weight_question() if form.is_valid() else ""
    if form.is_valid() and not question:
        intake.correct(session, intake.Sitting(weight_kg=form.cleaned_data["weight"]))
        return redirect(_answer_url(session))
    return form_page(
        request,
        form,
        title=_("Change the weight") if session.weight_kg else _("Type your weight"),
        submit=_("Save"),
        back=_answer_url(session),
        template="phone/weight.html",
        question=question,
    )


@for_roles(Role.PATIENT)
def correct_time(request: UserRequest, session_id: UUID) -> HttpResponse:
    session = open_session(request, session_id)
    likely = session.created_at if session.clock_doubtful else session.measured_at
    form = TimeForm(posted(request), initial={"measured_at": likely})
    if form.is_valid():
        intake.correct(session, intake.Sitting(measured_at=form.cleaned_data["measured_at"]))
        return redirect(_answer_url(session))
    title, back = _("Change the time"), _answer_url(session)
    return form_page(request, form, title=title, submit=_("Save"), back=back)


@for_roles(Role.PATIENT)
def withdraw(request: UserRequest, session_id: UUID) -> HttpResponse:
    session = open_session(request, session_id)
    form = WithdrawalForm(posted(request))
    if form.is_valid():
        intake.withdraw(session, request.user, form.cleaned_data["reason"])
        return redirect(_answer_url(session))
    return form_page(
        request,
        form,
        title=_("Withdraw this measurement"),
        lead=_("It will no longer count. Your care team can still see that it was withdrawn."),
        submit=_("Withdraw it"),
        back=_answer_url(session),
    )


def _answer_url(session: Session) -> str:
    return reverse("phone:answer", args=[session.pk])
