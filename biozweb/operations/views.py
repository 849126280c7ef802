"""The administrator's audit log and erasure pages."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _

from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.models import AuditEvent, Role, User
from biozweb.accounts.notices import notify
from biozweb.operations import erasure
from biozweb.operations.forms import AuditSearchForm, ErasureForm
from biozweb.patients.lookup import roster
from biozweb.web.pages import form_page, posted
from biozweb.web.paging import page_of


@for_roles(Role.ADMIN)
def audit_log(request: UserRequest) -> HttpResponse:
    form = AuditSearchForm(request.GET)
    events = _search(form.cleaned_data) if form.is_valid() else AuditEvent.objects.none()
    page = page_of(request, events.order_by("-id"), size=100)
    actors = User.objects.in_bulk({event.actor_id for event in page})
    patients = roster().in_bulk({event.patient_id for event in page})
    rows = [(event, actors.get(event.actor_id), patients.get(event.patient_id)) for event in page]
    return render(request, "operations/audit.html", {"form": form, "page": page, "rows": rows})


def _search(asked: dict[str, Any]) -> QuerySet[AuditEvent]:
    filters = {
        "kind": asked["kind"],
        "detail__icontains": asked["detail"],
        "at__date__gte": asked["since"],
        "at__date__lte": asked["until"],
    }
    events = AuditEvent.objects.filter(**{name: v for name, v in filters.items() if v})
    if who := asked["who"]:
        events = events.filter(actor_id__in=User.objects.filter(name__icontains=who).values("pk"))
    if not (whose := asked["whose"]):
        return events
    try:
        return events.filter(patient_id=UUID(whose))
    except ValueError:
        named = roster().filter(user__name__icontains=whose)
        return events.filter(patient_id__in=named.values("pk"))


@for_roles(Role.ADMIN)
def erase(request: UserRequest, patient_id: UUID) -> HttpResponse:
    patient = get_object_or_404(roster(), pk=patient_id)
    form = ErasureForm(posted(request), patient_name=patient.user.name, by=request.user)
    if form.is_valid():
        reference = form.cleaned_data["reference"]
        erasure.erase(patient, request.user, reference)
        text = f"{request.user} erased a patient of {patient.care_team} on request ({reference})."
        notify(patient.care_team.clinicians.all(), text)
        messages.success(request, _("The patient was erased."))
        return redirect("patients:roster")
    return form_page(
        request,
        form,
        title=_("Erase %(name)s") % {"name": patient},
        lead=_("Check first that the law lets you. Backups keep them until those expire."),
        template="operations/erase.html",
        submit=_("Erase for good"),
        back=reverse("patients:assign", args=[patient.pk]),
    )
