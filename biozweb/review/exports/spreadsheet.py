"""CSV that is safe to open in a spreadsheet: text never becomes a formula, numbers stay numbers."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime, tzinfo

from biozweb.measurements.models import Session
from biozweb.review.course import Course
from biozweb.review.cycles import cycle_rows
from biozweb.review.exports.chest import chest_rows

_TYPED = ("weight_kg", "systolic_mmhg", "diastolic_mmhg")
_RESULT = (
    *("overhydration_l", "overhydration_sd_l", "normally_hydrated_weight_kg"),
    *("ecw_l", "icw_l", "tbw_l", "lean_tissue_kg", "adipose_tissue_kg", "fat_kg"),
    *("r0_ohm", "r0_sd_ohm", "rinf_ohm", "ri_ohm", "fc_khz", "alpha"),
    *("height_cm", "method", "engine_version"),
)
_CYCLE = (
    *("started_at", "inferred", "hours", "weight_before_kg", "weight_after_kg", "fluid_removed_l"),
    *("ultrafiltration_ml_h_kg", "systolic_mmhg", "diastolic_mmhg", "days", "weight_gain_kg"),
    *("weight_gain_kg_per_day", "gain_percent", "fluid_gain_l", "fluid_gain_l_per_day"),
    "figures_disagree",
)
_CHEST = (
    "breaths_per_min",
    "beats_per_min",
    "beats_sd",
    "beats_source",
    "z0_ohm",
    "engine_version",
)
# Also after a semicolon, tab or line break, where a spreadsheet may start a cell of its own.
_FORMULA_START = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")


def sessions_csv(course: Course) -> str:
    """Every session, oldest first. One that is not usable has its row, and no figures."""
    patient = course.patient
    header = ["patient", "simulated", "session", "measured_at", "site", "timing", "status"]
    header += ["verdict", "flags", "in_trend", "entered_in_error", *_TYPED, *_RESULT]
    believed = {
        m.id for index, m in enumerate(course.measurements) if index not in course.set_aside
    }
    sessions = Session.objects.filter(patient=patient).select_related("result")
    rows = []
    for session in sessions.defer("result__sweeps"):
        result, withdrawn = session.shown_result, session.withdrawn_at is not None
        rows.append(
            [
                *(patient.user.name, patient.is_simulated, session.pk, session.measured_at),
                "thorax" if session.recording_only else session.site,
                *(session.timing, session.status, result and result.verdict),
                " ".join(flag["code"] for flag in result.stored_flags) if result else "",
                session.pk in believed,
                session.withdrawn_reason,
                *(None if withdrawn else getattr(session, name) for name in _TYPED),
                *(getattr(result, name) if result and not withdrawn else None for name in _RESULT),
            ]
        )
    return _write(header, rows, patient.zone)


def treatments_csv(course: Course) -> str:
    """Logged and inferred treatments, oldest first, each with the cycle that it ends."""
    patient = course.patient
    header = ["patient", "simulated", *_CYCLE, "symptoms"]
    header += [f"overhydration_{side}{sd}_l" for side in ("before", "after") for sd in ("", "_sd")]
    rows = []
    for cycle in cycle_rows(course):
        row = [patient.user.name, patient.is_simulated, *(getattr(cycle, name) for name in _CYCLE)]
        row.append(" ".join(cycle.symptoms))
        for estimate in (cycle.overhydration_before_l, cycle.overhydration_after_l):
            row += [estimate.value, estimate.sd] if estimate else [None, None]
        rows.append(row)
    return _write(header, rows, patient.zone)


def recordings_csv(course: Course) -> str:
    """Every chest recording, oldest first. One that is not usable has its row, and no figures."""
    patient = course.patient
    header = ["patient", "simulated", "session", "recording", "measured_at", "name", "duration_s"]
    header += ["status", "verdict", "flags", "in_trend", "entered_in_error", *_CHEST]
    rows = []
    for row in chest_rows(patient.pk):
        recording, session = row.recording, row.recording.session
        rows.append(
            [
                *(patient.user.name, patient.is_simulated, session.pk, recording.pk),
                *(session.measured_at, recording.name, recording.duration_s or None),
                *(recording.status, row.verdict, " ".join(flag.code for flag in row.flags)),
                *(row.in_trend, session.withdrawn_reason),
                *(getattr(row, name) for name in _CHEST),
            ]
        )
    return _write(header, rows, patient.zone)


def _write(header: Sequence[str], rows: Iterable[Sequence[object]], zone: tzinfo) -> str:
    text = io.StringIO()
    text.write("\ufeff")  # Without it, Excel does not read UTF-8.
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows([_cell(value, zone) for value in row] for row in rows)
    return text.getvalue()


def _cell(value: object, zone: tzinfo) -> object:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return round(value, 3) + 0.0
    if isinstance(value, datetime):
        return value.astimezone(zone).isoformat(timespec="seconds")
    return _FORMULA_START.sub(r"\1'", value) if isinstance(value, str) else value
