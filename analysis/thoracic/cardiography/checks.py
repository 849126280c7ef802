"""Faults of a channel that leave its waves looking sound: clipping, a wrong scale, a delay."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Bools, Floats
from analysis.thoracic.cardiography.cycles import AFTER, BEFORE, RATE_HZ, slope_of
from analysis.thoracic.cardiography.types import Ensemble
from analysis.thoracic.heartbeats.stretches import pieces, unit_rows, windows
from analysis.thoracic.signal import Signal

_CLIPPED_S, _CLIPPED_SHARE = 0.012, 1 / 3
_LOWEST_RATE_HZ = 14.0
_REACH = 50  # Samples either way in which the two channels are lined up.
_BLUR = 5  # Samples. Devices filter the two channels differently.
_SAME_PULSE = 0.85
_WIDEST_RATIO, _LONGEST_DELAY_S = 1.5, 0.06


@dataclass(frozen=True, slots=True, eq=False)
class Agreement:
    """`pulsing` has an entry for each beat: whether the impedance shows that minute's pulse."""

    pulsing: Bools
    scales_differ: bool = False
    delayed: bool = False


def is_clipped(signal: Signal, c_s: Floats, reach_s: float) -> bool:
    """Whether the signal rests on its highest or lowest value near many of the C points."""
    if not len(c_s):
        return False
    samples = signal.samples
    at_rail = (samples == np.nanmax(samples)) | (samples == np.nanmin(samples))
    rail_s = np.flatnonzero(at_rail) / signal.rate_hz
    counts = np.searchsorted(rail_s, c_s + reach_s) - np.searchsorted(rail_s, c_s - reach_s)
    return bool(np.mean(counts >= max(2, _CLIPPED_S * signal.rate_hz)) > _CLIPPED_SHARE)


def agreement(impedance: Signal, ensembles: Sequence[Ensemble], triggers_s: Floats) -> Agreement:
    """Compares each minute of a dZ/dt channel with the slope of the impedance at the same beats."""
    minute_of = np.repeat(np.arange(len(ensembles)), [ensemble.beats for ensemble in ensembles])
    pulsing, found = np.zeros(len(triggers_s), dtype=bool), []
    for piece in pieces(impedance, RATE_HZ) if impedance.rate_hz > _LOWEST_RATE_HZ else ():
        slope, own = slope_of(piece).samples, np.flatnonzero(piece.owns(triggers_s))
        for minute in np.unique(minute_of[own]).tolist():
            beats = own[minute_of[own] == minute]
            places = np.rint((triggers_s[beats] - piece.start_s) * piece.rate_hz).astype(int)
            average = windows(slope, places, BEFORE + _REACH, AFTER + _REACH).mean(axis=0)
            likeness, ratio, delay_s = _compare(average, ensembles[minute].dzdt)
            if likeness > _SAME_PULSE:
                pulsing[beats] = True
                found.append((ratio, delay_s))
    # One minute in a night can match by chance.
    if not found or pulsing.mean() < 0.1:
        return Agreement(np.zeros_like(pulsing))
    ratio, delay_s = np.median(found, axis=0).tolist()
    same_scale = 1 / _WIDEST_RATIO < ratio < _WIDEST_RATIO
    return Agreement(pulsing, not same_scale, abs(delay_s) > _LONGEST_DELAY_S)


def _compare(slope: Floats, dzdt: Floats) -> tuple[float, float, float]:
    """Their likeness, either way up, and their ratio, at the delay where they are most alike."""
    from scipy.ndimage import gaussian_filter1d

    slope, dzdt = gaussian_filter1d(slope, _BLUR), gaussian_filter1d(dzdt, _BLUR)
    shifted = np.lib.stride_tricks.sliding_window_view(slope, len(dzdt))
    likeness = np.abs(unit_rows(shifted) @ unit_rows(dzdt))
    best = int(likeness.argmax())
    return float(likeness[best]), float(shifted[best].std() / dzdt.std()), (best - _REACH) / RATE_HZ
