"""Stroke volume and the levels of thoracic impedance that it needs."""

import numpy as np

from analysis.arrays import Bools, Floats
from analysis.thoracic.heartbeats.stretches import band_pass, live_mask, pieces, windows
from analysis.thoracic.signal import Signal

_BLOOD_OHM_CM = 135.0
# A monitor's breathing channel may be in ohms, but with the baseline filtered out.
_Z0_RANGE_OHM = (5.0, 200.0)
_WIDEST_SWING = 0.3
_BLOCK_S = 10.0
_DELTA_Z_HZ = (0.9, 7.0)


def kubicek_ml(distance_cm: float, z0_ohm: Floats, lvet_s: Floats, dzdt_max: Floats) -> Floats:
    """Kubicek 1966. `distance_cm` is between the two sensing electrodes; dZ/dt is in ohm/s."""
    return _BLOOD_OHM_CM * (distance_cm / z0_ohm) ** 2 * lvet_s * dzdt_max


def sramek_ml(height_cm: float, z0_ohm: Floats, lvet_s: Floats, dzdt_max: Floats) -> Floats:
    """Sramek-Bernstein (Bernstein 1986), without the correction for weight."""
    return (0.17 * height_cm) ** 3 / 4.25 * lvet_s * dzdt_max / z0_ohm


def baseline_ohm(impedance: Signal) -> tuple[Floats, Floats]:
    """The times and means of the ten-second blocks in which the impedance could be a chest's.

    Empty unless those are most of the blocks that hold a signal.
    """
    size = max(2, min(len(impedance.samples), round(_BLOCK_S * impedance.rate_hz)))
    live, levels, blocks = live_mask(impedance), [], 0
    for start in range(0, len(live) - size + 1, size):
        block = impedance.samples[start : start + size][live[start : start + size]]
        block = block[np.isfinite(block)]
        if len(block) > size / 2:
            blocks += 1
            level = block.mean()
            if (
                _Z0_RANGE_OHM[0] < level < _Z0_RANGE_OHM[1]
                and np.ptp(block) < _WIDEST_SWING * level
            ):
                levels.append(((start + size / 2) / impedance.rate_hz, level))
    times_s, levels_ohm = np.array(levels if 2 * len(levels) > blocks else []).reshape(-1, 2).T
    return times_s, levels_ohm


def blocks_holding(middles_s: Floats, events_s: Floats) -> Bools:
    """Which of `baseline_ohm`'s blocks hold one of the events."""
    edges = np.searchsorted(np.sort(events_s), middles_s + _BLOCK_S * np.array([[-0.5], [0.5]]))
    return edges[1] > edges[0]


def delta_z_ohm(impedance: Signal, c_s: Floats, period_s: float) -> float | None:
    """The height of the average pulse, in the band of Ferreira 2017, Paper V.

    The band's lower edge drops for a slow heart, whose pulse the paper's 0.9 Hz would shrink.
    """
    heights = []
    for piece in pieces(impedance, 50) if impedance.rate_hz > 2 * _DELTA_Z_HZ[1] else ():
        places = np.rint((c_s[piece.owns(c_s)] - piece.start_s) * piece.rate_hz).astype(int)
        if len(places) >= 5:
            low_hz = min(_DELTA_Z_HZ[0], 0.5 / period_s)
            pulse = band_pass(piece.samples, piece.rate_hz, low_hz, _DELTA_Z_HZ[1])
            heights.append(np.ptp(windows(pulse, places, 8, 15).mean(axis=0)))
    return float(np.median(heights)) if heights else None
