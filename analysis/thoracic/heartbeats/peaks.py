"""R peaks in one piece of ECG: SleepECG proposes them, and their context confirms them."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Bools, Floats, Ints
from analysis.thoracic.heartbeats.candidates import candidates, qrs_level, size_at
from analysis.thoracic.heartbeats.stretches import (
    Piece,
    band_pass,
    running_median,
    runs,
    unit_rows,
    vertex,
    windows,
)

_LEAST_PROMINENCE = 3.0
_CLEAR_PROMINENCE = 5.0
_SAME_SHAPE = 0.9
_NORMAL_SHAPE = 0.85
_FEWEST_BEATS = 3
_SHORT_SPELL_S = 10.0
_RECOVERY_S = 0.3


@dataclass(frozen=True, slots=True, eq=False)
class Peaks:
    """`follows` is False where something unreadable lies between a beat and the one before."""

    times_s: Floats
    usual_shape: Bools
    follows: Bools
    q_to_r_s: float
    inverted: bool


def find_peaks(piece: Piece, was_inverted: bool) -> Peaks | None:
    """None if the piece shows no QRS complexes."""
    rate_hz = piece.rate_hz
    if not np.ptp(piece.samples) > 0:
        return None
    scaled = (piece.samples - piece.samples.mean()) / np.ptp(piece.samples)
    scaled = _without_hum(scaled, rate_hz)
    band = band_pass(scaled, rate_hz, 5, 30)
    inverted = _is_inverted(band, rate_hz, was_inverted)
    if inverted:
        scaled, band = -scaled, -band
    level = qrs_level(band_pass(scaled, rate_hz, 8, 45), rate_hz)
    wide = band_pass(scaled, rate_hz, 1, 40)
    beats = candidates(band_pass(scaled, rate_hz, 1, 100), band, level, rate_hz)
    if len(beats) < _FEWEST_BEATS:
        return None
    half = round(0.1 * rate_hz)
    form = band_pass(scaled, rate_hz, 3, 40)
    beats = _aligned(beats, form, half)
    shapes = unit_rows(windows(form, beats, half, half))
    alike = shapes @ shapes.T
    np.fill_diagonal(alike, -1)
    # How well the beat's shape recurs: its likeness to the third most similar other beat.
    recurrence = np.sort(alike, axis=1)[:, -min(3, len(beats) - 1)]
    size = size_at(level, beats, rate_hz)
    prominence = size / _quiet_level(level, beats, rate_hz)

    readable = _readable(beats, prominence, alike) & _is_qrs_like(
        scaled, wide, beats, size, rate_hz
    )
    readable &= ~_rings(form, beats, rate_hz)
    keep = (readable | _known_in_noise(beats / rate_hz, readable, alike, size)) & ~_spurious(
        beats, recurrence, size, rate_hz
    )
    # Among hundreds of peaks of noise, a handful pass by chance.
    if keep.sum() < np.clip(0.3 * len(beats), _FEWEST_BEATS, 20):
        return None
    follows = np.diff(np.cumsum(~readable)[keep], prepend=-1) == 0
    beats, shapes = beats[keep], shapes[keep]
    usual = _usual_shape(beats, shapes, alike[np.ix_(keep, keep)])
    reach = round(0.02 * rate_hz)
    tops = windows(wide, beats, reach, reach)
    places = np.clip(beats - reach + vertex(tops, tops.argmax(axis=1)), 0, len(wide) - 1)
    q_to_r_s = _q_to_r_s(wide, np.rint(places[usual]).astype(int), rate_hz)
    return Peaks(piece.start_s + places / rate_hz, usual, follows, q_to_r_s, inverted)


def _without_hum(ecg: Floats, rate_hz: float) -> Floats:
    """A notch rings, so it is used only where the mains make up much of the signal's slope."""
    from scipy.signal import filtfilt, iirnotch, lfilter

    for hz in (hz for hz in (50, 60) if hz < rate_hz / 2):
        notch, slope = iirnotch(hz, 20, rate_hz), np.diff(ecg)
        if lfilter(*notch, slope).var() < 0.6 * slope.var():
            # Padded with whole periods of the hum, so that the notch has settled by each end.
            size = round(0.2 * rate_hz)
            padded = np.r_[np.tile(ecg[:size], 5), ecg, np.tile(ecg[-size:], 5)]
            ecg = filtfilt(*notch, padded)[5 * size : -5 * size]
    return ecg


def _is_inverted(band: Floats, rate_hz: float, was_inverted: bool) -> bool:
    """A complex as deep as it is tall keeps the polarity of the piece before."""
    size = round(1.5 * rate_hz)
    blocks = band[: len(band) - len(band) % size].reshape(-1, size)
    up, down = blocks.max(axis=1), -blocks.min(axis=1)
    lean = np.median((up - down) / (up + down + 1e-300))
    return bool(lean < 0) if abs(lean) > 0.08 else was_inverted


def _aligned(beats: Ints, form: Floats, half: int) -> Ints:
    """Marks every beat of the commonest shape on the same wave, not some on R and some on S."""
    shapes = unit_rows(windows(form, beats, half, half))
    model = shapes[(shapes @ shapes.T > _SAME_SHAPE).sum(axis=1).argmax()]
    odd, reach = np.flatnonzero(shapes @ model < _NORMAL_SHAPE), half * 2 // 3
    rows = windows(form, beats[odd], half + reach, half + reach)
    shifted = np.lib.stride_tricks.sliding_window_view(rows, len(model), axis=1)
    fits = shifted @ model / np.sqrt(np.einsum("ijk,ijk->ij", shifted, shifted) + 1e-300)
    moved = beats.copy()
    moved[odd] += np.where(fits.max(axis=1) > _NORMAL_SHAPE, fits.argmax(axis=1) - reach, 0)
    return np.clip(moved, 0, len(form) - 1)


def _quiet_level(level: Floats, beats: Ints, rate_hz: float) -> Floats:
    step = round(rate_hz / 50)
    return np.quantile(windows(level[::step], beats // step, 40, 40), 0.25, axis=1) + 1e-12


def _readable(beats: Ints, prominence: Floats, alike: Floats) -> Bools:
    """Noise has peaks too, but they do not stand out, resemble each other or keep time."""
    rows = np.arange(len(alike))
    near = rows[:, None] + [-3, -2, -1, 1, 2, 3]
    likeness = np.take_along_axis(alike, np.clip(near, 0, len(alike) - 1), axis=1).max(axis=1)
    stands_out, resembles = running_median(prominence), running_median(likeness)
    intervals = np.diff(beats).clip(1)
    jitter = running_median(np.pad(np.abs(np.diff(intervals)) / intervals[1:], 1, "edge"), 21)
    keeps_time = (jitter < 0.09) & (len(beats) > 20)
    return (
        ((stands_out > 2.2) & keeps_time)
        | ((stands_out > _CLEAR_PROMINENCE) & (resembles > 0.7))
        | ((stands_out > _LEAST_PROMINENCE) & (resembles > 0.88))
        | ((stands_out > 1.8) & (resembles > 0.95))
    )


def _rings(form: Floats, beats: Ints, rate_hz: float) -> Bools:
    """A tremor's peaks resemble each other too, but it is its own negative half a wave later."""
    reach = round(0.25 * rate_hz)
    rows = unit_rows(windows(form, beats, reach, reach))
    lags = np.unique(np.rint(rate_hz * np.geomspace(0.016, 0.1, 16)).astype(int))
    echoes = [np.einsum("ij,ij->i", rows[:, lag:], rows[:, :-lag]) for lag in lags]
    return running_median(np.min(echoes, axis=0)) < -0.7


def _known_in_noise(times_s: Floats, readable: Bools, alike: Floats, size: Floats) -> Bools:
    """In a short noisy spell, the peaks with the size and shape of the readable beats."""
    known = np.zeros(len(size), dtype=bool)
    for start, stop in runs(~readable) if readable.mean() > 0.5 else ():
        if times_s[stop - 1] - times_s[start] < _SHORT_SPELL_S:
            ratio = size[start:stop] / np.median(size[readable])
            likeness = np.quantile(alike[start:stop, readable], 0.95, axis=1)
            fits = (ratio > 0.6) & (ratio < 2) & (likeness > 0.6)
            known[start:stop] = fits & (fits.mean() > 0.5)
    return known


def _is_qrs_like(ecg: Floats, wide: Floats, beats: Ints, size: Floats, rate_hz: float) -> Bools:
    """Not a converter's last bit flickering, the ripple on a slow wave, or clicks at random."""
    steps = np.abs(np.diff(ecg))
    half = round(0.1 * rate_hz)
    height = np.ptp(windows(wide, beats, half, half), axis=1)
    above_steps = running_median(height) > max(3 * steps[steps > 0].min(), 1e-5)
    sharp = running_median(size) > 0.04 * running_median(height)
    needles = np.median(np.ptp(windows(ecg, beats, 2, 2), axis=1)) > 2 * np.median(height)
    intervals = np.diff(beats)
    at_random = np.median(np.abs(np.diff(intervals))) > 0.3 * np.median(intervals)
    return above_steps & sharp & ~(needles & at_random)


def _spurious(beats: Ints, recurrence: Floats, size: Floats, rate_hz: float) -> Bools:
    """Peaks that split one ordinary interval in two and look like no other beat, or are tiny.

    An interpolated ectopic beat splits an interval too, but its shape recurs, and the heart has
    time to recover on both sides of it.
    """
    usual = running_median(np.diff(beats).astype(float), 21)
    relative = size / np.maximum(running_median(size, 21), 1e-300)
    spurious = relative < 0.12
    # In fibrillation, true beats come this soon too.
    steady = running_median(np.abs(np.diff(beats) - usual), 21) < 0.08 * usual
    too_soon = steady & (np.diff(beats) < _RECOVERY_S * rate_hz)
    crowded = np.r_[too_soon, False] | np.r_[False, too_soon]
    recurs = (recurrence > _SAME_SHAPE) & (relative > 0.4)
    for index in np.lexsort((recurrence, recurs)).tolist():
        if recurs[index] and not crowded[index]:
            continue
        before, after = np.flatnonzero(~spurious[:index]), np.flatnonzero(~spurious[index + 1 :])
        if len(before) and len(after):
            span = beats[index + 1 + after[0]] - beats[before[-1]]
            spurious[index] |= span < (1.15 if recurs[index] else 1.3) * usual[index]
    return spurious


def _usual_shape(beats: Ints, shapes: Floats, alike: Floats) -> Bools:
    """The commonest shape among the beats that are not early, which in bigeminy is the sinus."""
    intervals = np.diff(beats, prepend=beats[0])
    votes = (alike > _SAME_SHAPE) @ (intervals >= np.median(intervals)).astype(float)
    model = int(votes.argmax())
    family = alike[model] > _NORMAL_SHAPE
    family[model] = True
    return shapes @ unit_rows(shapes[family].mean(axis=0)) > _NORMAL_SHAPE


def _q_to_r_s(wide: Floats, beats: Ints, rate_hz: float) -> float:
    """Back from R on the average beat, to where it has been level for 12 ms."""
    if not len(beats):
        return np.nan
    slope = np.abs(np.diff(windows(wide, beats, round(0.12 * rate_hz), 0).mean(axis=0)))[::-1]
    span = max(2, round(0.012 * rate_hz))
    level = np.convolve(slope < 0.07 * slope.max(), np.ones(span), "valid") == span
    level[: int(slope.argmax())] = False
    return int(level.argmax()) / rate_hz if level.any() else np.nan
