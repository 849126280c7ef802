"""What lies under the fluid: the normally hydrated weight, and lean tissue that wastes unseen."""

from datetime import tzinfo

import numpy as np

from analysis.arrays import Floats
from analysis.trend._clock import moment_of
from analysis.trend._columns import Columns
from analysis.trend._level import believed, smooth
from analysis.trend._running import median
from analysis.trend._state import DAY_TO_DAY_SD_L
from analysis.trend.types import Estimate, LeanLoss

_SCALE_SD_KG = 0.25
_LEAN_WINDOWS_DAYS = (180.0, 90.0, 45.0)
_LEAST_LEAN_LOSS_KG = 1.0


def normally_hydrated_weight(readings: Columns) -> Estimate | None:
    """Weight less overhydration, smoothed. It has no sawtooth, since both rise together."""
    readings = readings[np.isfinite(readings.weight)]
    if not len(readings):
        return None
    weights = readings.weight - readings.overhydration
    # Readings of one day share its noise.
    same_day = np.searchsorted(readings.day, [readings.day - 0.2, readings.day + 0.2])
    shared = (DAY_TO_DAY_SD_L**2 + _SCALE_SD_KG**2) * (same_day[1] - same_day[0])
    variance = shared + readings.overhydration_sd**2
    kept = believed(readings.day, weights, variance, readings.suspect)
    level = smooth(readings.day[kept], weights[kept], variance[kept])
    return Estimate(float(level.value[-1]), float(np.sqrt(level.variance[-1])))


def lean_loss(readings: Columns, load: Floats, zone: tzinfo) -> LeanLoss | None:
    """Straight lines through the last weeks, with the place in the cycle as a second term."""
    measured = np.column_stack([readings.lean, readings.overhydration, readings.weight])
    for window in _LEAN_WINDOWS_DAYS:
        rows = np.isfinite(measured).all(1) & (readings.day > readings.day[-1] - window)
        day = readings.day[rows]
        if len(day) < 12 or day[-1] - day[0] < 28:
            continue
        elapsed = (day - day[0]) / (day[-1] - day[0])
        terms = np.column_stack([elapsed, load[rows] - load[rows].mean(), np.ones(len(day))])
        (lean, fluid, weight), sds = _changes(terms, measured[rows])
        if (
            -lean > max(_LEAST_LEAN_LOSS_KG, 3.5 * sds[0])
            and fluid > max(-lean / 2, 3 * sds[1])
            and abs(weight) < max(1.0, -lean / 2)
        ):
            return LeanLoss(moment_of(day[0], zone), lean, fluid, weight)
    return None


def _changes(terms: Floats, measured: Floats) -> tuple[list[float], list[float]]:
    """Each column's coefficient on the first term, and its sd, after dropping wild rows."""
    for _ in range(2):
        inverse = np.linalg.inv(terms.T @ terms + 1e-6 * np.eye(3))
        fitted = inverse @ terms.T @ measured
        errors = measured - terms @ fitted
        sizes = np.abs(errors)
        typical = (sizes <= 6 * np.array([median(column) for column in sizes.T]) + 0.2).all(1)
        if typical.all() or typical.sum() < 10:
            break
        terms, measured = terms[typical], measured[typical]
    variance = (errors**2).sum(0) / (len(errors) - 3) * inverse[0, 0]
    return fitted[0].tolist(), np.sqrt(variance).tolist()
