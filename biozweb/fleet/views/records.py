"""Calibrations, phantom checks, contact readings, electrode tests and comparisons."""

from datetime import datetime, timedelta
from io import BytesIO
from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import FileResponse, Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from biozweb.accounts.access import UserRequest, for_roles
from biozweb.accounts.models import Role, User
from biozweb.fleet import record_forms, records
from biozweb.fleet.comparison import MAX_PAIRS, compare
from biozweb.fleet.views.common import change_page, page_of_item
from biozweb.measurements.files import incoming
from biozweb.measurements.forms import WithdrawalForm
from biozweb.patients.questions import ask
from biozweb.web.pages import posted
from biozweb.web.tags import moment
from devices.findings import ring
from devices.models import Calibration, ContactReading, ElectrodeTest, Garment, PhantomCheck, Unit


@for_roles(Role.ADMIN)
def calibrate(request: UserRequest, unit_id: UUID) -> HttpResponse:
    unit = get_object_or_404(Unit, pk=unit_id)
    title = _("Calibrate %(item)s") % {"item": unit}
    lead = _("Measure a reference circuit at every frequency that the device uses.")
    return _bench_page(request, Calibration(unit=unit), title, lead)


@for_roles(Role.ADMIN)
def check(request: UserRequest, unit_id: UUID) -> HttpResponse:
    unit = get_object_or_404(Unit, pk=unit_id)
    title = _("Phantom check of %(item)s") % {"item": unit}
    lead = _("If it fails, the sessions since its last good check are flagged for the care team.")
    return _bench_page(request, PhantomCheck(unit=unit), title, lead)


def _bench_page(
    request: UserRequest, record: Calibration | PhantomCheck, title: str, lead: str
) -> HttpResponse:
    earlier = type(record).objects.standing().defer("content")
    like = earlier.filter(unit=record.unit).last() or earlier.last()
    initial = record_forms.circuit_of(like) | {"measured_at": timezone.now()}
    form = record_forms.BenchForm(posted(request), request.FILES or None, initial=initial)
    if form.is_valid():
        _fill(record, form.cleaned_data, request.user)
        if isinstance(record, Calibration) and (reasons := records.hidden_drift(record)):
            advice = _(
                "Record this file as a phantom check first, so that the sessions since the last "
                "good check are flagged. Then calibrate with it."
            )
            question = ("file", " ".join([*reasons, advice]))
            ask(form, [question], _("It was repaired or set up anew since a patient last used it"))

    def save(data: dict[str, Any]) -> str:
        count = records.record_sweep(record)
        if isinstance(record, Calibration):
            said = _("Calibration v%(version)s was saved.") % {"version": record.version}
        else:
            said = _("The check passed.") if record.passed else _("The check failed.")
        return f"{said} {_analysed_again(count)}" if count else said

    back = page_of_item(record.unit)
    return change_page(request, form, save, title=title, lead=lead, submit=_("Save"), back=back)


def _fill(record: Calibration | PhantomCheck, data: dict[str, Any], by: User) -> None:
    (file,) = incoming([data["file"]])
    record.file_name, record.content, record.created_by = file.name, file.content, by
    record.re_ohm, record.ri_ohm, record.c_nf = data["re_ohm"], data["ri_ohm"], data["c_nf"]
    record.measured_at = _to_the_second(data["measured_at"], record.unit)


@for_roles(Role.ADMIN)
@require_POST
def reanalyse(request: UserRequest, check_id: UUID) -> HttpResponse:
    failure = get_object_or_404(PhantomCheck.objects.standing(), pk=check_id, passed=False)
    try:
        messages.success(request, _analysed_again(records.reanalyse(failure)))
    except ValidationError as error:
        messages.error(request, error.messages[0])
    return redirect(page_of_item(failure.unit))


@for_roles(Role.ADMIN)
def add_contact(request: UserRequest, garment_id: UUID) -> HttpResponse:
    garment = get_object_or_404(Garment, pk=garment_id)
    initial = {"measured_at": timezone.now()}

    def save(data: dict[str, Any]) -> str:
        four, three = incoming(data["four_electrode"]), incoming(data["three_electrode"])
        at = _to_the_second(data["measured_at"], garment)
        reading = records.record_contact(garment, four, three, at, request.user)
        return _("Its contact impedance is %(value)s at 5 kHz.") % {"value": reading}

    return change_page(
        request,
        record_forms.ContactForm(posted(request), request.FILES or None, initial=initial),
        save,
        title=_("Contact impedance of %(item)s") % {"item": garment},
        lead=_("It is the difference of the two sweeps. Only that is kept, not the sweeps."),
        submit=_("Save"),
        back=page_of_item(garment),
    )


@for_roles(Role.ADMIN)
def add_frames(request: UserRequest, garment_id: UUID) -> HttpResponse:
    garment = get_object_or_404(Garment, pk=garment_id)
    initial = {"measured_at": timezone.now()}
    tests = []

    def save(data: dict[str, Any]) -> str:
        (file,) = incoming([data["file"]])
        at = _to_the_second(data["measured_at"], garment)
        tests.append(records.record_frames(garment, file, at, request.user))
        return _("The recording is stored.")

    return change_page(
        request,
        record_forms.FramesForm(posted(request), request.FILES or None, initial=initial),
        save,
        title=_("Test the electrodes of %(item)s") % {"item": garment},
        submit=_("Upload"),
        back=page_of_item(garment),
        onward=lambda: reverse("fleet:electrodes", args=[tests[0].pk]),
    )


@for_roles(Role.ADMIN)
def electrodes(request: UserRequest, test_id: UUID) -> HttpResponse:
    test = get_object_or_404(ElectrodeTest.objects.defer("content"), pk=test_id)
    spots = ring(test.finding) if test.finding else []
    context = {"test": test, "finding": test.finding, "spots": spots}
    return render(request, "fleet/electrodes.html", context)


@for_roles(Role.ADMIN)
def withdraw(request: UserRequest, record_id: UUID) -> HttpResponse:
    record = _open_record(record_id)
    item = record.unit if isinstance(record, Calibration | PhantomCheck) else record.garment

    def save(data: dict[str, Any]) -> str:
        records.withdraw(record, request.user, data["reason"])
        return _("It is marked as entered in error.")

    lead = _(
        "%(item)s, %(time)s. The record is kept but no longer counts, "
        "and any session that it bore on is analysed again."
    )
    return change_page(
        request,
        WithdrawalForm(posted(request)),
        save,
        title=_("Mark as entered in error"),
        lead=lead % {"item": item, "time": moment(record.measured_at)},
        submit=_("Mark as entered in error"),
        back=page_of_item(item),
    )


@for_roles(Role.ADMIN)
def download(request: UserRequest, record_id: UUID) -> FileResponse:
    """The sweep of a circuit. Recordings of people are not handed out here."""
    record = _open_record(record_id)
    if not isinstance(record, Calibration | PhantomCheck):
        raise Http404
    return FileResponse(
        BytesIO(record.content),
        as_attachment=True,
        filename=record.file_name,
        content_type="application/octet-stream",
    )


@for_roles(Role.ADMIN)
def comparison(request: UserRequest) -> HttpResponse:
    form, found = record_forms.ComparisonForm(posted(request), request.FILES or None), None
    if form.is_valid():
        data = form.cleaned_data
        try:
            found = compare(data["file"].read(), data["margin"], percent=data["scale"] == "percent")
        except ValidationError as error:
            form.add_error("file", error)
    context = {"form": form, "found": found, "max_pairs": MAX_PAIRS}
    return render(request, "fleet/compare.html", context, status=400 if form.errors else 200)


def _open_record(record_id: UUID) -> records.AnyRecord:
    return (
        Calibration.objects.filter(pk=record_id).first()
        or PhantomCheck.objects.filter(pk=record_id).first()
        or ContactReading.objects.filter(pk=record_id).first()
        or get_object_or_404(ElectrodeTest, pk=record_id)
    )


def _to_the_second(typed: datetime, item: Unit | Garment) -> datetime:
    """A form has no seconds, so the records of one minute go in the order of their entry.

    Otherwise a calibration could slip in before the check that it answers, and make that pass.
    """
    now, end = timezone.now(), typed + timedelta(minutes=1)
    if isinstance(item, Unit):
        kinds: list[Any] = [item.calibrations, item.checks]
    else:
        kinds = [item.contact_readings, item.electrode_tests]
    in_minute = (kind.filter(measured_at__gte=typed, measured_at__lt=end) for kind in kinds)
    taken = [at for rows in in_minute for at in rows.values_list("measured_at", flat=True)]
    return max([now if typed <= now < end else typed, *(at + timedelta.resolution for at in taken)])


def _analysed_again(count: int) -> str:
    return ngettext(
        "%(count)s session is being analysed again; its earlier result is kept.",
        "%(count)s sessions are being analysed again; their earlier results are kept.",
        count,
    ) % {"count": count}
