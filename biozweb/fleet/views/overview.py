"""The administrator's first page."""

from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext as _

from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.models import Clinic, Role, User
from biozweb.fleet.activity import waiting_without_unit
from biozweb.fleet.attention import Entry, survey
from biozweb.patients.models import CareTeam, Patient
from biozweb.patients.names import folded
from devices.models import Garment, State, Unit


@for_roles(Role.ADMIN)
def overview(request: UserRequest) -> HttpResponse:
    entries = survey(list(Unit.objects.select_related("model")), list(Garment.objects.all()))
    search, retired = request.GET.get("q", "").strip(), "retired" in request.GET
    found = [entry for entry in entries if folded(search) in folded(_words(entry))]
    listed = [entry for entry in found if retired or search or entry.item.state != State.RETIRED]
    listed.sort(key=lambda entry: entry.item.serial.casefold())
    steps = _first_steps()
    context = {
        "steps": [] if all(step["done"] for step in steps[1:]) else steps,
        "has_stock": bool(entries),
        "search": search,
        "retired": retired,
        "needing": [entry for entry in found if entry.needs],
        "units": [entry for entry in listed if isinstance(entry.item, Unit)],
        "garments": [entry for entry in listed if isinstance(entry.item, Garment)],
        "waiting_without_unit": waiting_without_unit(),
    }
    return render(request, "fleet/overview.html", context)


def _words(entry: Entry) -> str:
    item = entry.item
    kind = item.model.name if isinstance(item, Unit) else item.description
    return f"{item.serial} {kind} {entry.loan.patient if entry.loan else ''}"


def _first_steps() -> list[dict[str, object]]:
    steps = [
        (
            "accounts:clinic",
            _("Enter the unit's details"),
            _("Its name, time zone and the phone number that patients will see."),
            Clinic.objects.exists(),
        ),
        (
            "accounts:add-staff",
            _("Add your clinicians"),
            _("Each gets an invitation with which to choose a password."),
            User.objects.filter(role=Role.CLINICIAN).exists(),
        ),
        (
            "patients:add-team",
            _("Make a care team"),
            _("A clinician sees only the patients of their teams."),
            CareTeam.objects.exists(),
        ),
        (
            "patients:add",
            _("Add patients"),
            _("You give the name and team; a clinician fills in the rest."),
            Patient.objects.exists(),
        ),
        (
            "fleet:add-unit",
            _("Add devices"),
            _("First a model, then each device by its serial number. Then lend them."),
            Unit.objects.exists(),
        ),
    ]
    return [
        {"url": reverse(name), "title": title, "help": text, "done": done}
        for name, title, text, done in steps
    ]
