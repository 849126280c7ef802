"""Turns a column of time stamps, however rounded or interrupted, into evenly spaced samples."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from analysis.arrays import Floats, Ints
from devices.formats.limits import Limits

_STEPS_A_BLOCK = 100
# Rounding alone can make one step twice as long as the next.
_GAP_STEPS = 2.5


def sample_evenly(
    times_s: Floats, columns: Sequence[Floats], limits: Limits
) -> tuple[float, list[Floats]]:
    """The rate in Hz and the columns at that rate. Times start at zero and never fall.

    Where a steady clock explains the stamps, the values are kept as they are. Otherwise they are
    interpolated. Either way a gap becomes NaN.
    """
    edges, tick_s = _runs(times_s)
    period_s = _period_s(times_s, edges)
    starts_s = _steady_starts_s(times_s, edges, period_s, tick_s)
    if starts_s is None:
        times_s = _spread_repeats(times_s, period_s)
        period_s = _usual_step_s(times_s, period_s)
    rate_hz = _rounded_rate_hz(1 / period_s, min(tick_s, period_s) / times_s[-1])
    limits.check_recording(times_s[-1] * rate_hz * len(columns), times_s[-1])
    if starts_s is None:
        return rate_hz, _interpolate(times_s, columns, edges, rate_hz)
    if len(starts_s) == 1:
        return rate_hz, list(columns)
    shifts = np.maximum.accumulate(np.rint((starts_s - starts_s[0]) * rate_hz) - edges[:-1])
    places = np.arange(len(times_s)) + np.repeat(shifts.astype(int), np.diff(edges))
    spread = np.full((len(columns), places[-1] + 1), np.nan)
    for out, column in zip(spread, columns, strict=True):
        out[places] = column
    return rate_hz, list(spread)


def _runs(times_s: Floats) -> tuple[Ints, float]:
    """The rows at which unbroken runs start and end, and the coarsest tick of the stamps."""
    steps_s = np.diff(times_s)
    if steps_s.max() <= _GAP_STEPS * steps_s.min():
        return np.array([0, len(times_s)]), float(np.median(steps_s, overwrite_input=True))
    moves = np.flatnonzero(steps_s)
    steps_s = steps_s[moves]
    # Stamps printed with a few significant digits get coarser as they grow, so look locally.
    size = min(_STEPS_A_BLOCK, len(moves))
    blocks = np.pad(steps_s, (0, -len(moves) % size), "reflect").reshape(-1, size)
    usual_s = np.pad(np.quantile(blocks, 0.9, axis=1, method="lower"), 1, "edge")
    usual_s = np.max([usual_s[:-2], usual_s[1:-1], usual_s[2:]], axis=0)
    gaps = (blocks > _GAP_STEPS * usual_s[:, None]).ravel()[: len(moves)]
    return np.r_[0, moves[gaps] + 1, len(times_s)], float(usual_s.max())


def _period_s(times_s: Floats, edges: Ints) -> float:
    """The least-squares slope of time on row, with an intercept for each run."""
    above = below = 0.0
    for start, stop in pairwise(edges):
        rows = np.arange(stop - start, dtype=float)
        rows -= (stop - start - 1) / 2
        run_s = times_s[start:stop]  # The first starts at zero, and may be a whole night.
        above += np.dot(rows, run_s - run_s[0] if start else run_s)
        below += np.dot(rows, rows)
    return above / below


def _steady_starts_s(times_s: Floats, edges: Ints, period_s: float, tick_s: float) -> Floats | None:
    """When each run starts, if no stamp is further from a steady clock than rounding explains."""
    starts_s = []
    for start, stop in pairwise(edges):
        offsets_s = np.arange(stop - start, dtype=float)
        offsets_s *= -period_s  # In place, since a night has millions of rows.
        offsets_s += times_s[start:stop]
        if np.ptp(offsets_s) > 1.5 * tick_s:
            return None
        starts_s.append(offsets_s.mean())
    return np.array(starts_s)


def _spread_repeats(times_s: Floats, period_s: float) -> Floats:
    """Rows that share a stamp, as those of one radio packet do, follow each other."""
    firsts = np.r_[0, np.flatnonzero(np.diff(times_s)) + 1]
    counts = np.diff(np.r_[firsts, len(times_s)])
    steps_s = np.diff(np.r_[times_s[firsts], np.inf]) / counts
    steps_s[steps_s > _GAP_STEPS * period_s] = period_s
    return times_s + (np.arange(len(times_s)) - firsts.repeat(counts)) * steps_s.repeat(counts)


def _usual_step_s(times_s: Floats, mean_s: float) -> float:
    """Rows dropped here and there lengthen the mean step, but not the median."""
    median_s = float(np.median(np.diff(times_s)))
    return median_s if 0.8 * mean_s < median_s < mean_s else mean_s


def _rounded_rate_hz(rate_hz: float, tolerance: float) -> float:
    """The roundest rate that moves the last sample by less than one step."""
    for decimals in range(6):
        if abs(round(rate_hz, decimals) / rate_hz - 1) <= tolerance:
            return float(round(rate_hz, decimals))
    return float(rate_hz)


def _interpolate(
    times_s: Floats, columns: Sequence[Floats], edges: Ints, rate_hz: float
) -> list[Floats]:
    grid_s = np.arange(round(times_s[-1] * rate_hz) + 1) / rate_hz
    even = [np.interp(grid_s, times_s, column) for column in columns]
    for edge in edges[1:-1]:
        gap = slice(int(times_s[edge - 1] * rate_hz + 1.5), round(times_s[edge] * rate_hz))
        for column in even:
            column[gap] = np.nan
    return even
