"""From a stored sweep to ohms, through the unit's calibration where it has one."""

import re
from collections.abc import Iterator, Sequence

from analysis.calibration.errors import CalibrationError
from analysis.flags import Flag, Remedy, Verdict
from analysis.spectrum.sweep import Sweep
from biozweb.measurements.contents.base import Case
from biozweb.measurements.models import Spectrum
from biozweb.measurements.models.result import STRAY_FILE
from biozweb.measurements.record_flags import file_date_differs
from devices.models import Calibration

WAITING = "waiting-for-calibration"
# A swapped device or a wrong clock is common. Both in one file are more likely the wrong file.
_STRAY = Flag(
    STRAY_FILE,
    "The file has both another device's serial number and another date. "
    "It may be an old file, or another person's.",
    Verdict.CAUTION,
    Remedy.CHECK_PERSON,
)


def sweep_of(spectrum: Spectrum, calibration: Calibration | None = None) -> Sweep:
    """Raises CalibrationError, also for raw counts that nothing turns into ohms."""
    if calibration and is_calibrated_by(spectrum, calibration):
        return calibration.to_ohms(spectrum.frequency_hz, spectrum.values, spectrum.label)
    if spectrum.is_raw_counts:
        raise CalibrationError(WAITING, "These are raw counts, not ohms.")
    return Sweep(spectrum.frequency_hz, spectrum.values, spectrum.label)


def is_calibrated_by(spectrum: Spectrum, calibration: Calibration) -> bool:
    return calibration.suits(raw_counts=spectrum.is_raw_counts)


def refusal_flag(error: CalibrationError, case: Case) -> Flag:
    if error.code != WAITING:
        unit_at_fault = error.code == "out-of-range"
        remedy = Remedy.CALL_UNIT if unit_at_fault else Remedy.CONNECT_CABLES
        return Flag(f"counts-{error.code}", str(error), Verdict.REPEAT, remedy)
    if (unit := case.session.unit) is None:
        need = "a calibrated device is recorded as on loan at that time"
    elif unit.model.gives_counts:
        need = f"device {unit} is calibrated"
    else:
        need = f"the loan or model of device {unit}, which is said to give ohms, is put right"
    message = (
        "Waiting for calibration: the file holds raw counts, not ohms. "
        f"It is kept, and will be analysed as soon as {need}."
    )
    return Flag(WAITING, message, Verdict.REPEAT, Remedy.CALL_UNIT)


def device_flags(case: Case, calibrated: Sequence[Spectrum]) -> Iterator[Flag]:
    """Doubts about the unit. `calibrated` are the sweeps that went through its calibration."""
    standing = case.standing
    yield from standing.check_flags
    if standing.calibration and calibrated:
        yield from standing.calibration_flags
        factors = standing.calibration.factors
        if not all(factors.covers(spectrum.frequency_hz).all() for spectrum in calibrated):
            low_khz, high_khz = factors.frequency_hz[[0, -1]] / 1e3
            message = f"Only {low_khz:g} to {high_khz:g} kHz is calibrated; the rest was left out."
            yield Flag("beyond-calibration", message)
    serials = {facts["device_serial"] for upload in case.uploads for facts in upload.facts}
    unit = case.session.unit
    for serial in sorted(filter(None, serials)):
        if unit and not _same_serial(serial, unit.serial):
            message = f"The file is from device {serial}, but {unit} was on loan."
            if calibrated:
                message += " The calibration that was used may not fit it."
            yield Flag("other-device", message, Verdict.CAUTION if calibrated else Verdict.ACCEPT)
            if _has_misdated_sweep(case, serial):
                yield _STRAY


def _has_misdated_sweep(case: Case, serial: str) -> bool:
    """A night's chest recording has a device and a start of its own, and doubts no sweep."""
    misdated = [
        upload
        for upload in case.uploads
        for facts in upload.facts
        if facts["device_serial"] == serial and file_date_differs(case.session, facts)
    ]
    return bool(misdated) and Spectrum.objects.filter(upload__in=misdated).exists()


def _same_serial(one: str, other: str) -> bool:
    """People add a model's name or a dash that the file leaves out."""
    one, other = (re.sub(r"[\W_]", "", serial).casefold() for serial in (one, other))
    return one.endswith(other) or other.endswith(one)
