"""The pages that show one patient."""

from datetime import timedelta
from typing import Any
from uuid import UUID

from django.db.models import Case, Prefetch, QuerySet, When
from django.http import HttpResponse, JsonResponse
from django.shortcuts import render
from django.utils import timezone

from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.models import Role
from biozweb.measurements.models import Result, Session
from biozweb.patients.lookup import open_patient
from biozweb.patients.models import Patient
from biozweb.recordings.models import Recording
from biozweb.review import worklist
from biozweb.review.course import Course, shown_course, whole_course
from biozweb.review.cycles import cycle_rows
from biozweb.review.display import body
from biozweb.review.display.chart import chart_data
from biozweb.review.display.history import history, notes_and_targets
from biozweb.review.display.month import month_grid, reaches_before
from biozweb.review.display.printed_chart import printed_chart
from biozweb.review.forms import NoteForm
from biozweb.review.models import AlertEvent
from biozweb.review.refresh import refresh_patient
from biozweb.web.paging import page_of

_REPORT_SPAN = timedelta(weeks=12)


@for_roles(Role.CLINICIAN)
def patient_page(request: UserRequest, patient_id: UUID) -> HttpResponse:
    course, context = _open(request, patient_id)
    patient, cycles = course.patient, cycle_rows(course)
    month = request.GET.get("month", "")
    monthly = whole_course(patient, course.now) if reaches_before(course, month) else course
    handled = AlertEvent.objects.filter(
        alert__patient=patient, alert__closed_at=None, by__isnull=False
    )
    last_handled = {event.alert_id: event for event in handled.select_related("by")}
    context |= {
        "alerts": [(a, why, last_handled.get(a.pk)) for a, why in context["row"].alerts],
        "chart": chart_data(course, cycles),
        "cycles": cycles[:-9:-1],
        "weeks": course.trend.weeks[:-8:-1],
        "month": month_grid(monthly, cycles if monthly is course else cycle_rows(monthly), month),
        "vector": body.vector_plot(course),
        "sessions": _sessions(patient)[:8],
        "not_believed": course.not_believed,
        "recordings": _recordings(patient)[:5],
        "entries": notes_and_targets(patient, 4),
        "note_form": NoteForm(),
        "asked": patient.measurement_requests.filter(closed_at=None).last(),
    }
    return render(request, "review/patient.html", context)


@for_roles(Role.CLINICIAN)
def whole_chart(request: UserRequest, patient_id: UUID) -> HttpResponse:
    """The page asks for this when a range reaches further back than its own data."""
    course = whole_course(open_patient(request, patient_id), timezone.now())
    return JsonResponse({"chart": chart_data(course, cycle_rows(course))})


@for_roles(Role.CLINICIAN)
def report(request: UserRequest, patient_id: UUID) -> HttpResponse:
    course, context = _open(request, patient_id)
    since = course.now - _REPORT_SPAN
    cycles = cycle_rows(course, since)
    notes = course.patient.notes.filter(withdrawn_at=None).select_related("created_by")
    context |= {
        "chart": printed_chart(course, cycles, since),
        "cycles": cycles[:-7:-1],
        "note": notes.last(),
        "since": since,
        "used": sum(each.measured_at >= since for each in course.measurements),
        "doubted": sum(
            course.measurements[index].measured_at >= since for index in course.set_aside
        ),
        "unused": sum(each.at >= since for each in course.unused),
    }
    return render(request, "review/report.html", context)


def _open(request: UserRequest, patient_id: UUID) -> tuple[Course, dict[str, Any]]:
    patient = open_patient(request, patient_id)
    refresh_patient(patient.pk)  # So that the figures and alerts never lag behind the chart.
    course, row = shown_course(patient, timezone.now()), worklist.rows([patient.pk])[patient.pk]
    return course, {
        "patient": patient,
        "course": course,
        "limits": course.thresholds,
        "row": row,
        "summary": row.summary,
        "compositions": body.compositions(course),
    }


@for_roles(Role.CLINICIAN)
def session_list(request: UserRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(request, patient_id)
    context = {
        "patient": patient,
        "page": page_of(request, _sessions(patient)),
        "not_believed": whole_course(patient, timezone.now()).not_believed,
    }
    return render(request, "review/sessions.html", context)


def _recordings(patient: Patient) -> QuerySet[Recording]:
    """Ordered as the sessions are, or one dated next year would stay the latest."""
    standing = Recording.objects.filter(patient=patient, session__withdrawn_at=None)
    undated = When(session__clock_doubtful=True, then="session__created_at")
    placed = Case(undated, default="session__measured_at")
    return standing.with_figures().with_session().order_by(placed.desc(), "-created_at")


def _sessions(patient: Patient) -> QuerySet[Session]:
    """Newest first. One whose clock cannot be believed is placed by its arrival."""
    placed = Case(When(clock_doubtful=True, then="created_at"), default="measured_at")
    sessions = Session.objects.filter(patient=patient).order_by(placed.desc(), "-created_at")
    # A join would fetch every result before the sort picks a few.
    return sessions.prefetch_related(Prefetch("result", Result.objects.defer("sweeps")))


@for_roles(Role.CLINICIAN)
def cycle_list(request: UserRequest, patient_id: UUID) -> HttpResponse:
    course = whole_course(open_patient(request, patient_id), timezone.now())
    page = page_of(request, cycle_rows(course)[::-1])
    context = {"patient": course.patient, "limits": course.thresholds, "page": page}
    return render(request, "review/cycles.html", context)


@for_roles(Role.CLINICIAN)
def history_page(request: UserRequest, patient_id: UUID) -> HttpResponse:
    patient = open_patient(request, patient_id)
    context = {"patient": patient, "page": page_of(request, history(patient))}
    return render(request, "review/history.html", context)
