"""Recording what was measured of the equipment. Each function may raise ValidationError."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from analysis.calibration.contact import contact_impedance
from analysis.calibration.errors import CalibrationError
from analysis.electrodes.ring import ring_with
from analysis.spectrum.sweep import Sweep
from biozweb.accounts.models import User
from biozweb.celery import queue_on_commit
from biozweb.measurements.equipment import standing_changed
from biozweb.measurements.files import IncomingFile, UploadRefused, read_files, translated
from devices import bench
from devices.formats.errors import FormatError
from devices.formats.types import CountsFile, FramesFile
from devices.models import Calibration, ContactReading, ElectrodeTest, Garment, PhantomCheck
from devices.standing import logbook

AnyRecord = Calibration | PhantomCheck | ContactReading | ElectrodeTest


@contextmanager
def refusing_bad_files() -> Iterator[None]:
    try:
        yield
    except FormatError as error:
        raise ValidationError(translated(error)) from error
    except (CalibrationError, UploadRefused) as error:
        raise ValidationError(str(error)) from error


@transaction.atomic
def record_sweep(record: Calibration | PhantomCheck) -> int:
    """Saves a new calibration or check, and counts the sessions that are analysed again."""
    unit = record.unit
    unit.lock()
    same_file = {"unit": unit, "content": record.content}
    if isinstance(record, PhantomCheck) and unit.calibrations.standing().filter(**same_file):
        # It would pass whatever state the unit is in.
        raise ValidationError(_("That file made a calibration. A check needs a sweep of its own."))
    if type(record).objects.standing().filter(**same_file).exists():
        raise ValidationError(_("That file has been recorded already. Measure the circuit again."))
    with refusing_bad_files():
        if isinstance(record, Calibration):
            bench.save_calibration(record)
            bench.rejudge_checks(unit)
        else:
            bench.save_check(record)
    return standing_changed(unit)


def hidden_drift(calibration: Calibration) -> tuple[str, ...]:
    """Why its sweep would fail as a check, if sessions that no check has flagged rest on that."""
    book, at = logbook(calibration.unit_id), calibration.measured_at
    sessions = calibration.unit.sessions.filter(withdrawn_at=None, measured_at__lt=at)
    if earlier := [check for check in book.checks if check.measured_at <= at]:
        if not earlier[-1].passed:
            return ()
        sessions = sessions.filter(measured_at__gt=earlier[-1].measured_at)
    try:
        return (
            bench.judge(calibration, book.calibration_at(at)).reasons if sessions.exists() else ()
        )
    except (FormatError, CalibrationError):
        return ()  # Its first calibration of raw counts, or a file that saving will refuse.


@transaction.atomic
def reanalyse(failure: PhantomCheck) -> int:
    """Puts the sessions of this check's lapse through a later calibration, and counts them."""
    failure.unit.lock()
    lapses = (lapse for lapse in logbook(failure.unit_id).lapses() if failure in lapse.failures)
    offers = next(map(bench.corrections_on_offer, lapses), {})
    if not offers:
        raise ValidationError(
            _(
                "No later calibration fits the failed check, so there is nothing better to "
                "analyse these sessions with. Calibrate the device as it is, before any repair."
            )
        )
    for check_id, calibration in offers.items():
        PhantomCheck.objects.filter(pk=check_id).update(corrected_by=calibration)
    return standing_changed(failure.unit)


@transaction.atomic
def withdraw(record: AnyRecord, by: User, reason: str) -> None:
    """Marks it entered-in-error. The first reason given stands."""
    unit = record.unit if isinstance(record, Calibration | PhantomCheck) else None
    if unit:
        unit.lock()
    standing = type(record).objects.standing().filter(pk=record.pk)
    standing.update(withdrawn_at=timezone.now(), withdrawn_by=by, withdrawn_reason=reason)
    if unit:
        bench.rejudge_checks(unit)
        standing_changed(unit)


def record_contact(
    garment: Garment,
    four_electrode: Sequence[IncomingFile],
    three_electrode: Sequence[IncomingFile],
    measured_at: datetime,
    by: User,
) -> ContactReading:
    """Raw counts go through the calibration of the unit that was on loan with the garment."""
    loan = garment.loans.at(measured_at).first()
    beside = loan.patient.loans.at(measured_at).exclude(unit=None).first() if loan else None
    calibration = logbook(beside.item.pk).calibration_at(measured_at) if beside else None
    with refusing_bad_files():
        contact = contact_impedance(
            list(_sweeps(four_electrode, calibration)), list(_sweeps(three_electrode, calibration))
        )
    return garment.contact_readings.create(
        measured_at=measured_at, contact_ohm=contact.contact_ohm, created_by=by
    )


def record_frames(
    garment: Garment, file: IncomingFile, measured_at: datetime, by: User
) -> ElectrodeTest:
    """Stores the recording and queues it. The same file again gives the same test."""
    with refusing_bad_files():
        first, *others = read_files([file])[0]
    if others or not isinstance(first, FramesFile):
        raise ValidationError(
            _("Send one recording of multi-electrode frames, such as a .get file.")
        )
    ring = ring_with(first.frames.shape[1])
    if ring and ring.size != garment.electrode_count:
        message = _(
            "The recording is of %(found)s electrodes, and this garment has %(own)s. "
            "Check the file, or edit the garment."
        )
        raise ValidationError(message % {"found": ring.size, "own": garment.electrode_count})
    with transaction.atomic():  # Only now: on SQLite it holds up every upload.
        garment.lock()
        same_file = garment.electrode_tests.standing().filter(content=file.content, failure="")
        if known := same_file.first():
            return known
        test = garment.electrode_tests.create(
            measured_at=measured_at, file_name=file.name, content=file.content, created_by=by
        )
        queue_on_commit("fleet.judge_electrodes", str(test.pk))
    return test


def _sweeps(files: Sequence[IncomingFile], calibration: Calibration | None) -> Iterator[Sweep]:
    for content in (content for contents in read_files(files) for content in contents):
        if isinstance(content, FramesFile):
            raise ValidationError(_("Contact impedance needs sweeps, not multi-electrode frames."))
        if not isinstance(content, CountsFile):
            yield from content.sweeps
        elif calibration and calibration.suits(raw_counts=True):
            yield from (calibration.to_ohms(s.frequency_hz, s.counts) for s in content.sweeps)
        else:
            message = _(
                "These are raw counts. They can be read only if the garment was on loan together "
                "with a calibrated device. Record the loans, or send sweeps in ohms."
            )
            raise ValidationError(message)
