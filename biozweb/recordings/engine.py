"""From a stored recording to an unsaved result. Nothing here writes: `jobs` does."""

import io
import logging
from dataclasses import asdict
from math import inf
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.flags import Flag
from analysis.thoracic.breathing import model as detector
from analysis.thoracic.breathing.types import Breathing, Reason
from analysis.thoracic.cardiography.types import Cardiography
from analysis.thoracic.heartbeats.types import Heartbeats
from analysis.thoracic.load.assess import assess_load
from analysis.thoracic.recording import Progress, analyse_recording
from analysis.thoracic.signal import Signal
from biozweb.recordings.models import ROLES, BreathingModel, Recording, RecordingResult
from biozweb.recordings.signals import read_span

ENGINE_VERSION = "1.1"
_LONGEST_BEAT_S = 4.0

logger = logging.getLogger(__name__)

_Part = tuple[dict[str, Any], dict[str, Any]]  # For `details`, and for `arrays`.
_OLD_MODEL = Flag(
    "shipped_detector",
    "The unit's own artefact detector does not fit this version, so the shipped one was used.",
)


def analyse(recording: Recording, progress: Progress) -> RecordingResult:
    impedance, ecg, dzdt = (read_span(recording, role, 0, inf) for role in ROLES)
    row = BreathingModel.objects.last() if impedance else None
    model, notes = None, []
    try:
        model = detector.BreathingModel.from_bytes(bytes(row.arrays)) if row else None
    except ValueError:
        row, notes = None, [_OLD_MODEL]
    found = analyse_recording(
        impedance,
        ecg,
        dzdt,
        height_cm=recording.patient.height_cm,
        electrode_distance_cm=recording.electrode_distance_cm,
        model=model,
        progress=lambda share: progress(0.9 * share),
    )
    heartbeats, cardiography = found.heartbeats, found.cardiography
    parts = [
        _breathing(found.breathing) if found.breathing else None,
        _heartbeats(heartbeats) if heartbeats else None,
        _cardiography(cardiography, dzdt) if cardiography else None,
        _load(ecg) if ecg and heartbeats and heartbeats.usable else None,
    ]
    details: dict[str, Any] = {}
    arrays: dict[str, Any] = {}
    for more_details, more_arrays in filter(None, parts):
        details |= more_details
        arrays |= more_arrays
    packed = io.BytesIO()
    np.savez(packed, **arrays)
    beats_per_min, source = _beat_rate(heartbeats, cardiography)
    return RecordingResult(
        recording=recording,
        engine_version=ENGINE_VERSION,
        breathing_model=row,
        roles=recording.roles,
        height_cm=recording.patient.height_cm,
        electrode_distance_cm=recording.electrode_distance_cm,
        verdict=found.verdict,
        stored_flags=[asdict(flag) for flag in (*found.flags, *notes)],
        breaths_per_min=found.breaths_per_min,
        beats_per_min=beats_per_min,
        beats_source=source,
        z0_ohm=found.z0_ohm if found.usable else None,
        details=as_json(details),
        packed_arrays=packed.getvalue(),
    )


def as_json(value: Any) -> Any:
    """Plain values only, with null for what is not finite."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(each) for each in value]
    return None if isinstance(value, float) and not -inf < value < inf else value


def _beat_rate(
    heartbeats: Heartbeats | None, cardiography: Cardiography | None
) -> tuple[float | None, str]:
    if heartbeats and heartbeats.usable:
        return heartbeats.beats_per_min, "ecg"
    # A pulse from the impedance alone is the separation's to give, with its error bar.
    if cardiography and cardiography.beats_per_min and not cardiography.derived:
        return cardiography.beats_per_min, "dzdt"
    return None, ""


def _spans(rows: Any) -> Floats:
    return np.array([(row.start_s, row.end_s) for row in rows], dtype=float).reshape(-1, 2)


def _breathing(breathing: Breathing) -> _Part:
    segments = [s for s in breathing.segments if s.reason is not Reason.TOO_SHORT]
    rates = np.array([s.breaths_per_min for s in breathing.segments], dtype=float)
    clean = rates[np.isfinite(rates)]
    details = {
        "minutes": len(segments),
        "clean_minutes": sum(segment.clean for segment in segments),
        "breaths": len(breathing.breaths_s),
        "range_per_min": np.percentile(clean, [10, 90]) if len(clean) > 1 else None,
    }
    return {"breathing": details}, {
        "breaths_s": breathing.breaths_s,
        "minutes_s": _spans(breathing.segments),
        "minute_rates": rates,
        "minute_reasons": np.array([s.reason or "" for s in breathing.segments], dtype=str),
        "artefacts_s": _spans(breathing.artefacts),
        "artefact_reasons": np.array([each.reason for each in breathing.artefacts], dtype=str),
    }


def _heartbeats(beats: Heartbeats) -> _Part:
    details = {
        "beats": len(beats.times_s),
        "usable_percent": 100 * beats.usable_share,
        "variability": beats.variability and asdict(beats.variability),
    }
    return {"heartbeats": details}, {
        "heartbeats_s": beats.times_s,
        "intervals_s": beats.intervals_s,
        "ecg_unusable_s": np.reshape(beats.unusable_s, (-1, 2)),
    }


def _cardiography(found: Cardiography, dzdt: Signal | None) -> _Part:
    details = {
        "figures": asdict(found.figures),
        "withheld": dict(found.withheld),
        "average": found.average and asdict(found.average),
        "derived": found.derived,
    }
    points = {name: getattr(found.ejections, name) for name in ("b_s", "c_s", "x_s")}
    if dzdt:
        edges_s = np.r_[0, () if found.derived else found.ejections.c_s, dzdt.duration_s]
        between_s = np.column_stack([edges_s[:-1], edges_s[1:]])
        points["dzdt_unused_s"] = between_s[np.diff(edges_s) > _LONGEST_BEAT_S]
    return {"cardiography": details}, points


def _load(ecg: Signal) -> _Part | None:
    try:
        load = assess_load(ecg)
    except Exception:  # It is research, and must not cost the patient the clinical figures.
        logger.exception("The mental load could not be estimated.")
        return None
    if load is None or not load.on_by_default:
        return None
    probabilities = load.probability_of("load")
    error = load.error
    details = {
        "windows": len(probabilities),
        "loaded_percent": 100 * np.mean(probabilities > 0.5),
        "rest_s": load.rest_s,
        "error_percent": [100 * share for share in (error.rate, error.low, error.high)],
        "chance_percent": 100 * error.chance,
        "people": error.people,
    }
    spans = np.stack([load.starts_s, load.ends_s], axis=1)
    return {"load": details}, {"load_s": spans, "load_probabilities": probabilities}
