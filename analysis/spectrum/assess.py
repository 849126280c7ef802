"""From sweeps to verdicts, Cole parameters and volumes. docs/methods/spectrum.md explains how."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.arrays import Complexes
from analysis.flags import Verdict, verdict_of, worst_first
from analysis.fluids.types import Method
from analysis.spectrum.batch import Outcome, assess_batch
from analysis.spectrum.connection import connection_flags, coverage_flag
from analysis.spectrum.error_classes.classify import classify
from analysis.spectrum.grid import Band, Grid
from analysis.spectrum.sweep import Sweep
from analysis.spectrum.types import FitMethod, SweepAssessment
from analysis.subject import Subject

ENGINE_VERSION = "1.1"

# Enough points to spread NumPy's overhead, few enough to keep memory flat.
_POINTS_PER_CHUNK = 51_200
_LARGEST_OHM = 1e9


def assess_sweeps(
    sweeps: Sequence[Sweep],
    subjects: Sequence[Subject],
    method: Method = Method.MOISSL,
    *,
    fit: FitMethod = FitMethod.DEFAULT,
    classifier: str = "default",
) -> list[SweepAssessment]:
    """Judge each sweep on its own, with the subject at the same index.

    Any finite sweep gets an answer: one that cannot be used is a `repeat` with the reason.
    """
    if len(sweeps) != len(subjects):
        raise ValueError(f"{len(sweeps)} sweeps need as many subjects, not {len(subjects)}.")
    by_grid: dict[bytes, list[int]] = defaultdict(list)
    by_count: dict[int, list[int]] = defaultdict(list)
    for index, sweep in enumerate(sweeps):
        by_grid[np.asarray(sweep.frequency_hz, dtype=float).tobytes()].append(index)

    bands: dict[int, Band] = {}
    classes: dict[int, str] = {}
    results: dict[int, SweepAssessment] = {}
    # Junk overflows harmlessly: whatever is not finite becomes a `no-fit` flag.
    with np.errstate(all="ignore"):
        for key, indices in by_grid.items():
            frequency_hz = np.frombuffer(key)
            band = Band.of(frequency_hz)
            if flag := coverage_flag(band.frequency_hz):
                results |= {i: _result(sweeps[i], Outcome([flag]), band) for i in indices}
                continue
            bands |= dict.fromkeys(indices, band)
            by_count[band.frequency_hz.size] += indices
            for chunk in _chunks(indices, frequency_hz.size):
                measured = _stack([sweeps[i].impedance_ohm for i in chunk])
                classes |= zip(chunk, classify(frequency_hz, measured, classifier), strict=True)
        for count, indices in by_count.items():
            for chunk in _chunks(indices, count):
                in_band = _stack([bands[i].take(sweeps[i].impedance_ohm) for i in chunk])
                outcomes = _assess_chunk(
                    [bands[i] for i in chunk], in_band, [subjects[i] for i in chunk], method, fit
                )
                for i, outcome in zip(chunk, outcomes, strict=True):
                    results[i] = _result(sweeps[i], outcome, bands[i], classes[i])
    return [results[index] for index in range(len(sweeps))]


def _chunks(indices: list[int], points: int) -> Iterator[list[int]]:
    size = max(_POINTS_PER_CHUNK // points, 1)
    return (indices[start : start + size] for start in range(0, len(indices), size))


def _stack(impedances: list[Complexes]) -> Complexes:
    parts = np.array(impedances, dtype=complex).view(float)
    return np.clip(parts, -_LARGEST_OHM, _LARGEST_OHM).view(complex)


def _assess_chunk(
    bands: list[Band], impedance: Complexes, subjects: list[Subject], method: Method, fit: FitMethod
) -> list[Outcome]:
    flags = connection_flags(impedance)
    rows = [row for row, flag in enumerate(flags) if flag is None]
    outcomes = {row: Outcome([flag]) for row, flag in enumerate(flags) if flag}
    if rows:
        grid = Grid(np.array([bands[row].frequency_hz for row in rows]))
        fitted = assess_batch(grid, impedance[rows], [subjects[row] for row in rows], method, fit)
        outcomes |= zip(rows, fitted, strict=True)
    return [outcomes[row] for row in range(len(flags))]


def _result(
    sweep: Sweep, outcome: Outcome, band: Band, error_class: str = "undetermined"
) -> SweepAssessment:
    flags, cole, fluids, curve, wild = outcome
    verdict = verdict_of(flags)
    if verdict == Verdict.REPEAT:
        cole = fluids = None
    if curve and wild is not None:
        curve = replace(curve, left_out=band.points(wild))
    highest_hz = float(sweep.frequency_hz[-1]) if len(sweep.frequency_hz) else 0.0
    return SweepAssessment(
        sweep.label, verdict, worst_first(flags), error_class, cole, fluids, curve, highest_hz
    )
