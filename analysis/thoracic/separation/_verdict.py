"""Whether a fitted rate may be given, and what speaks against it."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats
from analysis.thoracic.separation._band import resample, times
from analysis.thoracic.separation._fit import Fit
from analysis.thoracic.separation._model import Orders, Range, design, gram, parts
from analysis.thoracic.separation.types import Doubt

BREATHING, PULSE = 0, 1
_SAME_RATE_HZ = 3 / 60
_WITHHOLD, _MENTION = 0.1, 0.01  # The probability that the rate is another.
_ABSENT = 0.002
_FAINT, _BURIED = 0.2, 0.8  # Unexplained over explained power in the band of the pulse.
_DRIFTING = 0.4  # The same for breathing.
_DRIFT_HZ, _AMID_DRIFT_NATS = 1.0, 25.0  # Below this the noise is least well known.
_PAIRED, _PAIRED_HZ = 0.6, 2.0  # A second harmonic this large, below this rate, may be beats.
_FEWEST_BREATHS = 1.5
_PANTING_HZ, _LEAST_BREATH = 66 / 60, 0.35  # An adult's fastest breathing; a breath over a pulse.
_BREATH_SCATTER = 0.12  # Of a breath, at the ends of the window.
_UNSEEN: tuple[Doubt, Doubt] = ("no-breathing-seen", "no-pulse-seen")


@dataclass(frozen=True, slots=True)
class Rate:
    per_min: float | None = None
    sd: float | None = None
    doubt: Doubt | None = None
    rival_per_min: float | None = None
    rival_probability: float | None = None


def judge(fit: Fit, axis: int, range_hz: Range) -> Rate:
    """Weighs the best peak against all others, on one of the two frequencies."""
    best = fit.modes[0]
    weight = np.exp([mode.log_evidence - best.log_evidence for mode in fit.modes])
    weight /= weight.sum()
    present = np.array([mode.orders[axis + 1] > 0 for mode in fit.modes])
    seen = present[0] and weight[~present].sum() <= _ABSENT
    slower_hz = fit.slower_pulse_hz
    if axis == PULSE and slower_hz and (seen or fit.beats.hz == slower_hz):
        below = slower_hz < range_hz[0]
        return Rate(None, None, "outside-range" if below else "half-or-double", 60 * slower_hz)
    if not seen:
        if axis == PULSE and (chance := float(weight[present].sum())) > _MENTION:
            possible_hz = float(fit.modes[int(present.argmax())].hz[PULSE])
            if _on_harmonic(fit, possible_hz, best.orders.breathing):
                return Rate(None, None, "pulse-on-breathing-harmonic", 60 * possible_hz, chance)
        return Rate(doubt=_UNSEEN[axis])

    all_hz = np.array([mode.hz[axis] for mode in fit.modes])
    all_sd = np.array([mode.sd_hz[axis] for mode in fit.modes])
    all_hz[0], all_sd[0] = fit.posterior.hz[axis], fit.posterior.sd_hz[axis]
    near = present & (np.abs(all_hz - all_hz[0]) < _SAME_RATE_HZ)
    hz = float(np.average(all_hz[near], weights=weight[near]))
    sd = float(np.sqrt(np.average((all_sd**2 + (all_hz - hz) ** 2)[near], weights=weight[near])))
    if best.hz[axis] in range_hz and (sd < 0.35 * best.sd_hz[axis] or not fit.white):
        return Rate(doubt="outside-range")  # The prior's edge cuts off a peak beyond it.
    sizes = _sizes(fit, axis)
    empty = 4 * fit.noise * np.sqrt(2 / fit.count) if fit.white else 0.3 * sizes.max()
    if sizes[0] < empty and (sizes.argmax() + 1) * hz > range_hz[1]:
        return Rate(doubt="outside-range")  # The series is only there to reach a faster rhythm.

    if (
        axis == PULSE
        and hz < _PANTING_HZ
        and _sizes(fit, BREATHING).sum() < _LEAST_BREATH * sizes[0]
    ):
        # With nothing slower beside it, this may be breathing too fast for its own prior.
        return Rate(None, None, "pulse-or-fast-breathing", 60 * hz)

    exact = fit.white and best.orders.pulse  # Only then is part of a breath enough.
    if axis == BREATHING and hz * fit.duration_s < _FEWEST_BREATHS and not exact:
        return Rate(doubt="too-few-breaths")
    if not fit.white:
        if doubted := _pulse_doubt(fit) if axis == PULSE else _breathing_doubt(fit):
            return Rate(doubt=doubted)
        sd = float(np.hypot(sd, _unsteadiness_hz(fit, axis, hz)))

    others = present & ~near
    against = float(weight[others].sum())
    if against < _MENTION:
        paired = sizes[1:2].sum() > _PAIRED * sizes[0] and 2 * hz < min(range_hz[1], _PAIRED_HZ)
        if axis == PULSE and paired:
            # Beats that come in pairs repeat exactly at half their rate: no evidence can tell.
            return Rate(60 * hz, 60 * sd, "half-or-double", 120 * hz)
        shared = axis == PULSE and _on_harmonic(fit, hz, max(best.orders.breathing + 1, 4))
        return Rate(60 * hz, 60 * sd, "pulse-on-breathing-harmonic" if shared else None)
    rival_hz = float(all_hz[np.argmax(weight * others)])
    probability = float(weight[others & (np.abs(all_hz - rival_hz) < _SAME_RATE_HZ)].sum())
    doubt: Doubt = "rival-rate"
    if abs(max(hz, rival_hz) / min(hz, rival_hz) - 2) < 0.1:
        doubt = "half-or-double"
    elif axis == PULSE and _on_harmonic(fit, hz, best.orders.breathing + 1):
        doubt = "pulse-on-breathing-harmonic"
    if against > _WITHHOLD:
        return Rate(None, None, doubt, 60 * rival_hz, probability)
    return Rate(60 * hz, 60 * sd, doubt, 60 * rival_hz, probability)


def _sizes(fit: Fit, axis: int) -> Floats:
    """The amplitude of each harmonic."""
    best = fit.modes[0]
    rows = design(times(len(fit.values), fit.duration_s), best.hz, best.orders)
    own = np.linalg.solve(gram(rows), rows @ fit.values)[parts(best.orders)[axis + 1]]
    return np.hypot(own[0::2], own[1::2])


def _pulse_doubt(fit: Fit) -> Doubt | None:
    """Coloured noise is known only roughly, so evidence alone does not prove a faint pulse."""
    best = fit.modes[0]
    if fit.beats.unexplained > _BURIED:
        return "no-pulse-seen"
    # Uneven breaths leave power around their harmonics, though none at twice a pulse.
    faint = best.orders.pulse == 1 or fit.beats.unexplained > _FAINT
    without = max(mode.log_evidence for mode in fit.modes if not mode.orders.pulse)
    if faint and best.hz[PULSE] < _DRIFT_HZ and best.log_evidence - without < _AMID_DRIFT_NATS:
        return "no-pulse-seen"
    if faint and _on_harmonic(fit, best.hz[PULSE], 4, cycles=0.5):
        return "pulse-on-breathing-harmonic"
    return None


def _breathing_doubt(fit: Fit) -> Doubt | None:
    """Drift can pass for slow breathing. A breath must outweigh what lies around it."""
    best, count = fit.modes[0], len(fit.values)
    hz = best.hz[BREATHING]
    orders = Orders(min(best.orders.trend, 3), 1, best.orders.pulse)
    rows = design(times(count, fit.duration_s), best.hz, orders)
    amplitudes = np.linalg.solve(gram(rows), rows @ fit.values)
    nearby = resample(fit.values - amplitudes @ rows, int(3.2 * hz * fit.duration_s) + 1)
    trend, breathing, _ = parts(orders)
    # A trend that bends may be the true, slower breathing.
    others = nearby.var() + 0.15 * (amplitudes[trend][2:] @ rows[trend][2:]).var()
    if not best.orders.pulse or fit.beats.unexplained > _FAINT:  # It may not be a chest at all.
        others += (amplitudes[trend] @ rows[trend]).var()
    power = (amplitudes[breathing] ** 2).sum() / 2
    return "no-breathing-seen" if others > _DRIFTING * power else None


def _unsteadiness_hz(fit: Fit, axis: int, hz: float) -> float:
    """How far the mean rate of an unsteady rhythm may lie from the best steady one.

    The posterior knows only the noise. A window has too few breaths to measure their scatter.
    """
    if axis == BREATHING:
        return _BREATH_SCATTER / fit.duration_s
    lead = fit.beats.lead
    scatter = np.std(lead - np.linspace(lead[0], lead[-1], len(lead)))
    return float(np.hypot(np.sqrt(2) * scatter / fit.duration_s, fit.beats.mean_hz - hz))


def _on_harmonic(fit: Fit, hz: float, harmonics: int, cycles: float = 0.3) -> bool:
    """Whether the window is too short to tell `hz` from one of breathing's first harmonics."""
    if not fit.modes[0].orders.breathing:
        return False
    gaps_hz = np.abs(hz - fit.modes[0].hz[BREATHING] * np.arange(1, harmonics + 1))
    return bool((gaps_hz * fit.duration_s < cycles).any())
