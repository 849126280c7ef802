"""A FHIR R4 Bundle of one patient and their Observations, coded with LOINC and UCUM.

What has no LOINC code that we know of has a local one. Repeats, withdrawn rows, sessions with a
doubtful clock and inferred treatments are left out. A doubted reading is `preliminary`, and so is
one that is being analysed again.
"""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID, uuid5

from analysis.flags import Verdict
from biozweb.measurements.models import Result, Session, Status
from biozweb.review.course import Course, Logged, Measurement
from biozweb.review.cycles import figures_disagree
from biozweb.review.exports.chest import ChestRow, chest_rows

Resource = dict[str, Any]

_LOINC, _UCUM = "http://loinc.org", "http://unitsofmeasure.org"
LOCAL_SYSTEM = "urn:biozweb:observation"
_CATEGORIES = "http://terminology.hl7.org/CodeSystem/observation-category"
_TEST_DATA = {"system": "http://terminology.hl7.org/CodeSystem/v3-ActReason", "code": "HTEST"}
_SD_EXTENSION = "http://hl7.org/fhir/StructureDefinition/iso21090-uncertainty"

# System, code, text and UCUM unit.
_CODES = {
    "weight_kg": (_LOINC, "29463-7", "Body weight", "kg"),
    "height_cm": (_LOINC, "8302-2", "Body height", "cm"),
    "pressure": (_LOINC, "85354-9", "Blood pressure", ""),
    "systolic_mmhg": (_LOINC, "8480-6", "Systolic blood pressure", "mm[Hg]"),
    "diastolic_mmhg": (_LOINC, "8462-4", "Diastolic blood pressure", "mm[Hg]"),
    "ecw_l": (_LOINC, "73706-4", "Extracellular fluid volume", "L"),
    "icw_l": (_LOINC, "73705-6", "Intracellular fluid volume", "L"),
    "fat_kg": (_LOINC, "73708-0", "Body fat mass", "kg"),
    "fluid_removed_l": (_LOINC, "99741-1", "Ultrafiltrate volume removed", "L"),
    "overhydration_l": (LOCAL_SYSTEM, "overhydration", "Overhydration", "L"),
    "lean_tissue_kg": (LOCAL_SYSTEM, "lean-tissue-mass", "Lean tissue mass", "kg"),
    "r0_ohm": (LOCAL_SYSTEM, "r0", "Resistance at zero frequency", "Ohm"),
    "breaths_per_min": (_LOINC, "9279-1", "Respiratory rate", "/min"),
    "beats_per_min": (_LOINC, "8867-4", "Heart rate", "/min"),
    "z0_ohm": (LOCAL_SYSTEM, "z0", "Base impedance of the chest", "Ohm"),
}
_VITAL_SIGNS = {"weight_kg", "height_cm", "pressure", "breaths_per_min", "beats_per_min"}
_BEAT_SOURCES = {
    "ecg": "ECG",
    "dzdt": "dZ/dt, without ECG",
    "separation": "Separation of chest impedance, without ECG",
}
# Each figure of a result, and the column of its standard deviation.
_FIGURES = {
    "overhydration_l": "overhydration_sd_l",
    "ecw_l": "ecw_sd_l",
    "icw_l": "icw_sd_l",
    "lean_tissue_kg": "",
    "fat_kg": "",
    "r0_ohm": "r0_sd_ohm",
}


def bundle(course: Course) -> Resource:
    """Ids are the same in every export, so a receiver can tell what it has seen."""
    patient = course.patient
    sessions = Session.objects.filter(patient=patient).usable().dated()
    columns = [*_FIGURES, *filter(None, _FIGURES.values()), "method", "engine_version"]
    current = Result.objects.filter(current_for__in=sessions)
    results = {row["session"]: row for row in current.values("session", *columns)}
    resources = [_patient(course)]
    if patient.height_cm:
        height = _observation(course, patient.pk, "height_cm", patient.created_at)
        resources.append(height | _value("height_cm", patient.height_cm))
    for index, measurement in enumerate(course.measurements):
        if result := results.get(measurement.id):
            resources += _of_session(course, measurement, result, index in course.set_aside)
    for logged in course.logged:
        resources += _of_treatment(course, logged)
    for row in chest_rows(patient.pk):
        if not row.recording.session.clock_doubtful:
            resources += _of_recording(course, row)
    meta = {"meta": {"security": [_TEST_DATA]}} if patient.is_simulated else {}
    return {
        "resourceType": "Bundle",
        **meta,
        "type": "collection",
        "timestamp": _time(course, course.now),
        "entry": [{"fullUrl": f"urn:uuid:{r['id']}", "resource": r | meta} for r in resources],
    }


def _patient(course: Course) -> Resource:
    patient = course.patient
    known = {"gender": patient.sex, "birthDate": patient.birth_date and str(patient.birth_date)}
    resource = {"resourceType": "Patient", "id": str(patient.pk), "name": [{"text": str(patient)}]}
    return resource | {key: value for key, value in known.items() if value}


def _of_session(
    course: Course, measurement: Measurement, result: dict[str, Any], set_aside: bool
) -> Iterator[Resource]:
    pk, at = measurement.id, measurement.measured_at
    notes = [f"Verdict: {measurement.verdict}. Timing: {measurement.timing} dialysis."]
    notes += [flag["message"] for flag in measurement.stored_flags]
    notes += ["Far from this patient's trend, and not confirmed."] if set_aside else []
    replaced = measurement.status == Status.PENDING
    notes += ["Being analysed again, so this figure may change."] if replaced else []
    doubt = {
        "status": "preliminary" if measurement.caution or set_aside or replaced else "final",
        "note": [{"text": text} for text in notes],
    }
    typed = doubt if measurement.suspect_flags else {}
    if measurement.weight_kg:
        weight = _value("weight_kg", measurement.weight_kg)
        yield _observation(course, pk, "weight_kg", at) | weight | typed
    yield from (each | typed for each in _pressure(course, measurement, at))
    for name, sd in _FIGURES.items():
        if result[name] is not None:
            method = {"r0_ohm": "Cole fit", "ecw_l": result["method"], "icw_l": result["method"]}
            how = f"{method.get(name, 'chamney')}, biozweb engine {result['engine_version']}"
            yield (
                _observation(course, pk, name, at)
                | _value(name, result[name], result.get(sd))
                | doubt
                | {"bodySite": {"text": measurement.site}}
                | {"method": {"text": f"Bioimpedance spectroscopy: {how}"}}
            )


def _of_treatment(course: Course, logged: Logged) -> Iterator[Resource]:
    start, end = logged.started_at, logged.started_at + timedelta(seconds=logged.duration_s)
    doubts = ["The fluid removed and the weight lost disagree."]
    doubts = doubts if figures_disagree(logged, course) else []
    status = {"status": "preliminary" if doubts else "final"}
    weights = (("Before", start, logged.weight_before_kg), ("After", end, logged.weight_after_kg))
    for side, at, weight_kg in weights:
        if weight_kg:
            weight = _observation(course, uuid5(logged.id, side), "weight_kg", at)
            notes = [{"text": text} for text in (f"{side} dialysis.", *doubts)]
            yield weight | _value("weight_kg", weight_kg) | status | {"note": notes}
    yield from _pressure(course, logged, start)
    if logged.fluid_removed_l is not None:
        removed = _observation(course, logged.id, "fluid_removed_l", start)
        period = {"start": removed.pop("effectiveDateTime"), "end": _time(course, end)}
        yield (
            removed
            | {"effectivePeriod": period}
            | _value("fluid_removed_l", logged.fluid_removed_l)
            | status
            | ({"note": [{"text": text} for text in doubts]} if doubts else {})
        )


def _of_recording(course: Course, row: ChestRow) -> Iterator[Resource]:
    notes = [f"Verdict: {row.verdict}.", *(flag.message for flag in row.flags)]
    doubt = {
        "status": "final" if row.verdict == Verdict.ACCEPT else "preliminary",
        "note": [{"text": text} for text in notes],
    }
    for name, sd, how in (
        ("breaths_per_min", None, "Chest impedance"),
        ("beats_per_min", row.beats_sd, _BEAT_SOURCES.get(row.beats_source or "")),
        ("z0_ohm", None, "Chest impedance"),
    ):
        if (value := getattr(row, name)) is not None:
            yield (
                _observation(course, row.recording.pk, name, row.recording.session.measured_at)
                | _value(name, value, sd)
                | doubt
                | {"bodySite": {"text": "thorax"}}
                | {"method": {"text": f"{how}, biozweb engine {row.engine_version}"}}
            )


def _pressure(course: Course, row: Measurement | Logged, at: datetime) -> Iterator[Resource]:
    parts = {"systolic_mmhg": row.systolic_mmhg, "diastolic_mmhg": row.diastolic_mmhg}
    if given := [{"code": _code(name)} | _value(name, v) for name, v in parts.items() if v]:
        yield _observation(course, row.id, "pressure", at) | {"component": given}


def _observation(course: Course, source: UUID, name: str, at: datetime) -> Resource:
    category = "vital-signs" if name in _VITAL_SIGNS else "procedure"
    return {
        "resourceType": "Observation",
        "id": str(uuid5(source, name)),
        "status": "final",
        "category": [{"coding": [{"system": _CATEGORIES, "code": category}]}],
        "code": _code(name),
        "subject": {"reference": f"urn:uuid:{course.patient.pk}"},
        "effectiveDateTime": _time(course, at),
    }


def _code(name: str) -> Resource:
    system, code, text, _unit = _CODES[name]
    return {"coding": [{"system": system, "code": code}], "text": text}


def _value(name: str, value: float, sd: float | None = None) -> Resource:
    unit = _CODES[name][3]
    quantity = {"value": round(value, 2), "unit": unit, "system": _UCUM, "code": unit}
    if sd is not None:
        quantity["extension"] = [{"url": _SD_EXTENSION, "valueDecimal": round(sd, 3)}]
    return {"valueQuantity": quantity}


def _time(course: Course, time: datetime) -> str:
    return time.astimezone(course.patient.zone).isoformat(timespec="seconds")
