"""Calibrations and phantom checks, worked out from a unit's file of a known circuit.

These raise FormatError or CalibrationError. Their caller holds the unit's lock.
"""

from datetime import timedelta
from uuid import UUID

import numpy as np
from django.db.models import Max
from django.utils.translation import gettext as _

from analysis.arrays import Complexes, Floats
from analysis.calibration import phantom
from analysis.calibration.errors import CalibrationError
from analysis.calibration.gain import FrontEnd, calibrate
from devices.formats.detect import read_measurements
from devices.formats.types import CountsFile, SpectrumFile
from devices.models import Calibration, PhantomCheck, Unit
from devices.standing import Lapse, logbook

_MEASURED = ("gain_error_percent", "band_error_percent", "phase_error_deg", "scatter_percent")


def read_sweeps(content: bytes, unit: Unit) -> tuple[Floats, Complexes]:
    """The frequencies, and one row of readings for each repeat."""
    sweeps: list[tuple[Floats, Complexes]] = []
    for file in read_measurements(content):
        if isinstance(file, CountsFile) and unit.model.gives_counts:
            sweeps += [(sweep.frequency_hz, sweep.counts) for sweep in file.sweeps]
        elif isinstance(file, SpectrumFile) and not unit.model.gives_counts:
            sweeps += [(sweep.frequency_hz, sweep.impedance_ohm) for sweep in file.sweeps]
        else:
            message = (
                _("A %(model)s gives raw counts, and this file does not. Check the file or model.")
                if unit.model.gives_counts
                else _("A %(model)s gives ohms, and this file does not. Check the file or model.")
            )
            raise CalibrationError("readings", message % {"model": unit.model})
    if not all(np.array_equal(frequency_hz, sweeps[0][0]) for frequency_hz, _row in sweeps):
        message = _("The file's sweeps have different frequencies. Send repeats of one sweep.")
        raise CalibrationError("readings", message)
    return sweeps[0][0], np.array([row for _frequency_hz, row in sweeps])


def save_calibration(calibration: Calibration) -> None:
    """Completes one that has its unit, time, circuit and file, as the unit's next version."""
    unit = calibration.unit
    frequency_hz, readings = read_sweeps(bytes(calibration.content), unit)
    front_end = FrontEnd(unit.model.output)
    calibration.set_factors(calibrate(frequency_hz, readings, calibration.circuit, front_end))
    calibration.version = (unit.calibrations.aggregate(last=Max("version"))["last"] or 0) + 1
    calibration.expires_at = calibration.measured_at + timedelta(days=unit.model.calibration_days)
    calibration.save()


def save_check(check: PhantomCheck) -> None:
    """Completes one that has its unit, time, circuit and file."""
    calibration = logbook(check.unit_id).calibration_at(check.measured_at)
    outcome = judge(check, calibration)
    check.calibration, check.passed, check.reasons = calibration, outcome.passed, outcome.reasons
    for name in _MEASURED:
        setattr(check, name, getattr(outcome, name))
    check.save()


def judge(
    check: PhantomCheck | Calibration, calibration: Calibration | None
) -> phantom.PhantomCheck:
    model = check.unit.model
    frequency_hz, readings = read_sweeps(bytes(check.content), check.unit)
    if calibration:
        sweeps = [calibration.to_ohms(frequency_hz, row) for row in readings]
        frequency_hz = sweeps[0].frequency_hz
        readings = np.array([sweep.impedance_ohm for sweep in sweeps])
    elif model.gives_counts:
        message = _("Raw counts cannot be checked without a calibration. Calibrate it first.")
        raise CalibrationError("readings", message)
    tolerances = phantom.Tolerances(
        gain_percent=model.modulus_tolerance_percent,
        band_percent=1.5 * model.modulus_tolerance_percent,
        scatter_percent=2 * model.modulus_tolerance_percent,
        phase_deg=model.phase_tolerance_deg,
    )
    return phantom.check_phantom(frequency_hz, readings, check.circuit, tolerances)


def rejudge_checks(unit: Unit) -> None:
    """After a calibration is withdrawn or entered late, a check goes with the one then in force."""
    book = logbook(unit.pk)
    for check in book.checks:
        if check.calibration != book.calibration_at(check.measured_at):
            try:
                save_check(check)
            except CalibrationError:
                continue  # It keeps its last verdict until a calibration can judge it.


def corrections_on_offer(lapse: Lapse) -> dict[UUID, Calibration]:
    """By the id of each failed check that has no correction yet, but could."""
    open_failures = (check for check in lapse.failures if not check.correction)
    return {check.pk: fit for check in open_failures if (fit := _correction_for(check))}


def _correction_for(failure: PhantomCheck) -> Calibration | None:
    """The first later calibration under which this check would have passed.

    One made after a repair describes the mended unit, and cannot put old sessions right.
    """
    for calibration in logbook(failure.unit_id).calibrations:
        try:
            if (
                calibration.measured_at >= failure.measured_at
                and judge(failure, calibration).passed
            ):
                return calibration
        except CalibrationError:
            continue
    return None
