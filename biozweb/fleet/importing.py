"""Adds units and garments, and their loans, from a CSV file: all of it or none."""

import csv
import io
from collections.abc import Iterator

from django.core.exceptions import ValidationError
from django.db import transaction
from django.forms import BaseForm
from django.utils import timezone
from django.utils.translation import gettext as _

from biozweb.accounts.models import User
from biozweb.fleet import loans
from biozweb.fleet.forms import GarmentForm, UnitForm
from biozweb.measurements.files import translated
from biozweb.patients.changes import lock_patients
from biozweb.patients.models import Patient
from biozweb.web.times import parse_time, to_instant
from devices.formats.errors import FormatError, excerpt
from devices.formats.text import is_text, to_utf8
from devices.models import DeviceModel, Garment, Unit

COLUMNS = ("kind", "serial", "model", "firmware", "description", "electrodes", "patient", "lent_at")
MAX_ROWS = 2000


@transaction.atomic
def import_stock(content: bytes, by: User) -> int:
    """The number of items added. Raises ValidationError, with a message for each bad line."""
    rows = list(_rows(content))
    if not rows:
        raise ValidationError(_("The file has no lines below its header."))
    named = {dict(zip(names, cells, strict=False)).get("patient") for _line, names, cells in rows}
    lock_patients([patient.pk for name in named if name for patient in _called(name)])
    faults: list[str] = []
    first_line: dict[tuple[str, str], int] = {}
    for line, names, cells in rows:
        try:
            row = _named(names, cells)
            first = first_line.setdefault((row["kind"], row["serial"].lower()), line)
            if row["serial"] and first != line:
                message = _("This serial number is also on line %(line)s.")
                raise ValidationError(message % {"line": first})
            _lend(_add(row), row, by)
        except ValidationError as error:
            fault = {"line": line, "cause": " ".join(error.messages)}
            faults.append(_("Line %(line)s: %(cause)s") % fault)
    if faults:
        raise ValidationError(faults)
    return len(rows)


def _rows(content: bytes) -> Iterator[tuple[int, list[str], list[str]]]:
    if not is_text(content):
        raise ValidationError(_("This is not a text file. Save the sheet as CSV and send that."))
    try:
        text = to_utf8(content).decode()
    except FormatError as error:
        raise ValidationError(translated(error)) from error
    if text.strip().count("\n") > MAX_ROWS:
        message = _("The file has more than %(limit)s lines. Import it in parts.")
        raise ValidationError(message % {"limit": MAX_ROWS})
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)
    names: list[str] = []
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells) and names:
                yield reader.line_num, names, cells
            elif any(cells):
                names = _header(cells)
    except csv.Error as error:
        message = _("Line %(line)s cannot be read as CSV. Check its quotation marks.")
        raise ValidationError(message % {"line": reader.line_num}) from error


def _header(cells: list[str]) -> list[str]:
    names = [cell.lower().replace(" ", "_") for cell in cells]
    while not names[-1]:
        names.pop()
    if "serial" not in names or set(names) - set(COLUMNS) or len(set(names)) < len(names):
        message = _(
            "The first line is “%(found)s”. It must name the column serial, and may name each "
            "of these once: %(known)s."
        )
        found = excerpt(", ".join(cells), 120)
        raise ValidationError(message % {"found": found, "known": ", ".join(COLUMNS)})
    return names


def _named(names: list[str], cells: list[str]) -> dict[str, str]:
    if any(cells[len(names) :]):
        raise ValidationError(_("It has more values than the first line has names."))
    row = dict.fromkeys(COLUMNS, "") | dict(zip(names, cells, strict=False))
    return row | {"kind": row["kind"].lower() or Unit.KIND}


def _add(row: dict[str, str]) -> Unit | Garment:
    form: UnitForm | GarmentForm
    if row["kind"] == Garment.KIND:
        form = GarmentForm(row | {"electrode_count": row["electrodes"] or "4"})
    elif row["kind"] != Unit.KIND:
        raise ValidationError(_("The kind must be unit or garment."))
    elif model := DeviceModel.objects.filter(name__iexact=row["model"]).first():
        form = UnitForm(row | {"model": str(model.pk)})
    else:
        message = _("There is no device model “%(name)s”. Add it under Models first.")
        raise ValidationError(message % {"name": excerpt(row["model"])})
    if not form.is_valid():
        raise ValidationError(list(_complaints(form)))
    return form.save()


def _complaints(form: BaseForm) -> Iterator[str]:
    for name, errors in form.errors.items():
        label = f"{form.fields[name].label}: " if name in form.fields else ""
        yield from (f"{label}{error}" for error in errors)


def _called(name: str) -> list[Patient]:
    patients = Patient.objects.filter(user__is_active=True)
    by_username = list(patients.filter(user__username__iexact=name))
    return by_username or list(patients.filter(user__name__iexact=name))


def _lend(item: Unit | Garment, row: dict[str, str], by: User) -> None:
    if not row["patient"] and not row["lent_at"]:
        return
    if not row["patient"] or not row["lent_at"]:
        raise ValidationError(_("A loan needs both patient and lent_at."))
    found = _called(row["patient"])
    if len(found) != 1:
        message = (
            _("Several patients are called “%(name)s”. Give the username instead.")
            if found
            else _("No patient has the name or username “%(name)s”.")
        )
        raise ValidationError(message % {"name": excerpt(row["patient"])})
    lent_at = to_instant(parse_time(row["lent_at"]), timezone.get_current_timezone())
    loans.lend(item, found[0], by, lent_at)
