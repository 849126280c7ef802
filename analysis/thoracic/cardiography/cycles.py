"""Finds the ejection waves in one piece of dZ/dt, a minute at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from analysis.arrays import Bools, Floats, Ints
from analysis.thoracic.heartbeats.stretches import (
    Piece,
    band_pass,
    running_median,
    unit_rows,
    vertex,
    windows,
)

RATE_HZ = 250.0
# An ensemble's reach around its trigger, and the part after an R peak in which C lies.
BEFORE, AFTER = 60, 160
_EARLIEST_C, _LATEST_C = 12, 70
_NARROWEST, _WIDEST = 9, 42
_DERIVATIVE_HZ = 25.0
_FEWEST_BEATS = 5
_LEAST_LIKENESS = 0.5
# Waves lined up on their own peaks look alike even in noise, so more is asked without an ECG.
_LEAST_LIKENESS_ALONE = 0.8
_LEAST_BEAT_LIKENESS = 0.4
# What the usual beat leaves unexplained, over that beat's size: always borne, and never.
_CALM, _DISTURBED = 0.6, 1.0


@dataclass(frozen=True, slots=True, eq=False)
class Cycles:
    """The good beats of about a minute. `triggers` and `c` are places in the upright `wave`."""

    wave: Floats
    triggers: Ints
    r_s: Floats
    c: Floats
    period_s: float
    inverted: bool


def slope_of(impedance: Piece) -> Piece:
    """dZ/dt with ejection upwards: it lowers the impedance."""
    smooth = band_pass(impedance.samples, impedance.rate_hz, 0.1, _DERIVATIVE_HZ)
    return replace(impedance, samples=-np.gradient(smooth) * impedance.rate_hz)


def find_cycles(piece: Piece, r_s: Floats | None, *, may_invert: bool = True) -> Iterator[Cycles]:
    """`r_s` are the recording's R peaks, or None to do without."""
    wave = band_pass(piece.samples, piece.rate_hz, 0.4, 45)
    smooth = band_pass(piece.samples, piece.rate_hz, 0.8, 12)
    if r_s is None:
        inverted = may_invert and _skewness(smooth, piece.rate_hz) < 0
        triggers = _own_peaks(-smooth if inverted else smooth, piece.rate_hz)
        times_s = piece.start_s + triggers / piece.rate_hz
    else:
        times_s = r_s[slice(*np.searchsorted(r_s, piece.own_s))]
        triggers = np.rint((times_s - piece.start_s) * piece.rate_hz).astype(int)
        inverted = may_invert and _dips_after(smooth, triggers)
    if inverted:
        wave, smooth = -wave, -smooth
    own = piece.owns(times_s) & (triggers >= (25 if r_s is None else 0))
    whole = np.flatnonzero(own & (triggers < len(wave) - 110))
    minutes = max(1, round((piece.own_s[1] - piece.own_s[0]) / 60))
    for part in np.array_split(whole, minutes):
        if len(part) < _FEWEST_BEATS:
            continue
        good, c = _c_points(wave, smooth, triggers[part], alone=r_s is None)
        if len(good) >= _FEWEST_BEATS:
            period_s = _period_s(np.diff(times_s[part]), alone=r_s is None)
            known_s = np.full(len(good), np.nan) if r_s is None else times_s[part][good]
            yield Cycles(wave, triggers[part][good], known_s, c, period_s, inverted)


def _period_s(intervals_s: Floats, alone: bool) -> float:
    """The mean, without intervals that span a missed beat or, `alone`, end on a stray peak."""
    ratios = intervals_s / np.quantile(intervals_s, 0.5, method="higher")
    shortest, longest = (0.75, 1.33) if alone else (0, 1.6)
    return float(intervals_s[(ratios > shortest) & (ratios < longest)].mean())


def _skewness(smooth: Floats, rate_hz: float) -> float:
    """The median over three-second blocks, so that a movement does not decide."""
    size = min(len(smooth), round(3 * rate_hz))
    blocks = unit_rows(smooth[: len(smooth) - len(smooth) % size].reshape(-1, size))
    return float(np.median((blocks * blocks * blocks).sum(axis=1)) * np.sqrt(size))


def _dips_after(smooth: Floats, triggers: Ints) -> bool:
    if not len(triggers):
        return False
    early = np.median(windows(smooth, triggers, -_EARLIEST_C, _LATEST_C - 12), axis=0)
    return bool(-early.min() > early.max())


def _own_peaks(smooth: Floats, rate_hz: float) -> Ints:
    from scipy.ndimage import maximum_filter1d
    from scipy.signal import find_peaks

    if _skewness(smooth, rate_hz) < 0.4:  # Noise and sine waves are as deep as they are tall.
        return np.empty(0, dtype=int)
    peaks = find_peaks(smooth, distance=round(0.3 * rate_hz))[0]
    return peaks[smooth[peaks] > 0.55 * maximum_filter1d(smooth, round(1.5 * rate_hz))[peaks]]


def _c_points(wave: Floats, smooth: Floats, triggers: Ints, alone: bool) -> tuple[Ints, Floats]:
    """Which beats resemble the minute's ensemble, and the top of each of those."""
    first, last = (-2, 2) if alone else (_EARLIEST_C, _LATEST_C)
    top = first + int(np.median(windows(smooth, triggers, -first, last), axis=0).argmax())
    rows = windows(smooth, triggers + top, 35, 75)
    shapes = unit_rows(rows)
    likeness = (shapes * unit_rows(shapes.sum(axis=0) - shapes)).sum(axis=1)
    sizes = rows.std(axis=1)
    steady = _is_ejection(wave, triggers, top) and (
        not alone or (_is_rhythmic(triggers) and not _skips_beats(smooth, triggers))
    )
    enough = np.median(likeness) > (_LEAST_LIKENESS_ALONE if alone else _LEAST_LIKENESS)
    fits = (sizes > 0.3 * np.median(sizes)) & (sizes < 3 * np.median(sizes))
    fits &= (likeness > _LEAST_BEAT_LIKENESS) & ~_disturbed(rows)
    good = np.flatnonzero(fits & enough & steady)
    centres = triggers[good] + top
    centres += windows(smooth, centres, 10, 10).argmax(axis=1) - 10
    tops = windows(wave, centres, 6, 6)
    return good, centres - 6 + vertex(tops, tops.argmax(axis=1))


def _disturbed(rows: Floats) -> Bools:
    """The beats in and beside a spell of movement, where some resemble the usual one by chance."""
    rows = rows - rows.mean(axis=1, keepdims=True)
    usual = np.median(rows, axis=0)
    shape = unit_rows(usual)
    left = (rows - np.outer(rows @ shape, shape)).std(axis=1) / (usual.std() + 1e-300)
    limit = np.clip(2.5 * np.quantile(left, 0.25), _CALM, _DISTURBED)
    near_spell = np.convolve(running_median(left, 5) > limit, np.ones(5), "same") > 0
    return near_spell | (left > _DISTURBED)


def _is_ejection(wave: Floats, triggers: Ints, top: int) -> bool:
    """Other signals repeat with the heart as well.

    An ECG is narrow, and largest at the R peak. An impedance is broad. And a wave that is small
    beside another in the beat is a T wave, or a ripple of a signal upside down or out of step.
    """
    average = windows(wave, triggers + top, 25, 25).mean(axis=0)
    height = average.max() - average.min()
    at_r = np.ptp(windows(wave, triggers, 8, 4).mean(axis=0))
    width = np.sum(average > average.max() - height / 2)
    beat = np.median(windows(wave, triggers, BEFORE, AFTER), axis=0)
    around = beat[BEFORE + top - 50 : BEFORE + top + 51]
    c = around[44:57].max()
    leads = c > 0.55 * np.abs(beat).max() and np.sum(around > c / 2) <= _WIDEST
    return bool(width >= _NARROWEST and at_r < 1.5 * height and leads)


def _skips_beats(smooth: Floats, triggers: Ints) -> bool:
    """Whether a wave as tall lies between the peaks, as when the heart is too fast to follow."""
    period = round(np.median(np.diff(triggers)))
    beat = np.median(windows(smooth, triggers, 0, period), axis=0)
    return bool(beat[period // 3 : 2 * period // 3].max() > 0.7 * beat[0])


def _is_rhythmic(triggers: Ints) -> bool:
    """At the pace of a heart, and steadier than chance."""
    steps = np.diff(triggers)
    usual = np.median(steps)
    return bool(usual < 2 * RATE_HZ and np.median(np.abs(steps - usual)) < 0.2 * usual)
