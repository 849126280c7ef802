"""Doubts that come from the patient's record and the upload, which no sweep can show."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from analysis.flags import Flag, Remedy, Verdict
from analysis.subject import Site
from biozweb.measurements.models import Session, Upload
from biozweb.patients.models import Patient

_ADULT_YEARS = 18
_HEIGHT_GAP_CM = 5.0
_WEIGHT_GAP_KG = 5.0
_CLOCK_GAP = timedelta(hours=3)
SITTING_SPAN = timedelta(hours=3)


def withholding_flag(session: Session) -> Flag | None:
    """Why the volume equations did not hold for this patient on this day, if they did not."""
    patient, day = session.patient, _local_day(session)
    age_years = patient.age_on(day)
    if session.site != Site.WRIST_ANKLE:
        return None
    if _began(patient.amputation_since, day):
        reason = "after an amputation"
    elif _began(patient.pregnant_since, day) and day <= (patient.pregnant_until or date.max):
        reason = "in pregnancy"
    elif age_years is not None and age_years < _ADULT_YEARS:
        reason = "for a child"
    else:
        return None
    message = f"Volumes are withheld: the equations do not hold {reason}. Follow R0 instead."
    return Flag("volumes-withheld", message)


def record_flags(session: Session, uploads: Sequence[Upload]) -> list[Flag]:
    flags = list(_session_flags(session, uploads))
    for upload in uploads:
        for facts in upload.facts:
            flags += _file_flags(session, session.patient, facts)
    return list(dict.fromkeys(flags))


def file_date_differs(session: Session, facts: dict[str, Any]) -> bool:
    if not facts["device_time"]:
        return False
    said = datetime.fromisoformat(facts["device_time"])
    said = said if said.tzinfo else said.replace(tzinfo=ZoneInfo(session.time_zone))
    return abs(said - session.measured_at) > _CLOCK_GAP


def _session_flags(session: Session, uploads: Sequence[Upload]) -> Iterator[Flag]:
    if session.clock_doubtful:
        message = (
            f"It is dated {session.measured_at:%Y-%m-%d}, which cannot be right. "
            "It stays out of the smoothed trend and the alerts until its time is corrected."
        )
        yield Flag("clock-doubtful", message, Verdict.CAUTION, Remedy.CHECK_TIME)
    times = [upload.measured_at for upload in uploads]
    if max(times) - min(times) > SITTING_SPAN:
        message = "Its files were measured hours apart, so they may not be of one sitting."
        yield Flag("files-far-apart", message, Verdict.CAUTION)
    if session.rested is False and not session.recording_only:
        message = "The ten minutes of rest were skipped. Overhydration may read slightly high."
        yield Flag("rest-skipped", message)
    if _began(session.patient.implant_since, _local_day(session)):
        message = "An implant is on record and may bias the level. Changes are more dependable."
        yield Flag("implant", message, Verdict.CAUTION)


def _file_flags(session: Session, patient: Patient, facts: dict[str, Any]) -> Iterator[Flag]:
    height_cm, weight_kg, sex = facts["height_cm"], facts["weight_kg"], facts["sex"]
    if height_cm and patient.height_cm and abs(height_cm - patient.height_cm) > _HEIGHT_GAP_CM:
        message = (
            f"The file gives a height of {height_cm:g} cm; the record's {patient.height_cm:g} cm "
            "was used. It may be another person's file."
        )
        yield Flag("file-height-differs", message, Verdict.CAUTION, Remedy.CHECK_PERSON)
    if sex and patient.sex and sex != patient.sex:
        message = f"The file says {sex} and the record {patient.sex}. It may be another person's."
        yield Flag("file-sex-differs", message, Verdict.CAUTION, Remedy.CHECK_PERSON)
    if weight_kg and session.weight_kg and abs(weight_kg - session.weight_kg) > _WEIGHT_GAP_KG:
        message = (
            f"The file gives a weight of {weight_kg:g} kg; the {session.weight_kg:.1f} kg "
            "that came with it was used."
        )
        yield Flag("file-weight-differs", message)
    if file_date_differs(session, facts):
        message = (
            f"The device's clock said {facts['device_clock']}; the time sent with the file "
            "was used. Either that clock is wrong or this is an older file."
        )
        yield Flag("file-date-differs", message)
    for note in facts["notes"]:
        yield Flag("file-note", note)


def _began(since: date | None, day: date) -> bool:
    return since is not None and since <= day


def _local_day(session: Session) -> date:
    """A doubtful clock cannot say whether a condition had begun; the day of arrival can."""
    time = session.created_at if session.clock_doubtful else session.measured_at
    return time.astimezone(ZoneInfo(session.time_zone)).date()
