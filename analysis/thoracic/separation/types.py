"""What the separation takes and gives."""

from dataclasses import dataclass
from typing import Literal

from analysis.arrays import Floats

WINDOW_S = 10.0
RESPIRATION_PER_MIN = (5.0, 40.0)
PULSE_PER_MIN = (40.0, 180.0)

Doubt = Literal[
    "no-signal",
    "irregular-or-disturbed",
    "no-pulse-seen",
    "no-breathing-seen",
    "too-few-breaths",
    "half-or-double",
    "pulse-on-breathing-harmonic",
    "rival-rate",
    "outside-range",
    "pulse-or-fast-breathing",
]


class SeparationError(ValueError):
    """The signal or the options cannot be used. The message names the cause and the remedy."""


@dataclass(frozen=True, slots=True)
class Window:
    """One stretch of the signal. Only plain values, so `Window(**asdict(w))` survives JSON.

    A withheld rate is None, and `doubt` (pulse) or `respiration_doubt` says why. A doubt beside
    a rate is a caution. `misfit` above 1 withholds both rates. `noise_ohm` is per sample at the
    input's rate, in the input's unit. The `fitted_` frequencies only serve `components`: they
    are kept even where the rate is withheld, and must never be shown as rates.
    """

    start_s: float
    end_s: float
    respiration_per_min: float | None = None
    respiration_sd: float | None = None
    pulse_per_min: float | None = None
    pulse_sd: float | None = None
    noise_ohm: float | None = None
    respiration_harmonics: int | None = None
    pulse_harmonics: int | None = None
    misfit: float | None = None
    doubt: Doubt | None = None
    rival_pulse_per_min: float | None = None
    rival_probability: float | None = None
    respiration_doubt: Doubt | None = None
    trend_order: int | None = None
    white_noise: bool | None = None
    log_evidence: float | None = None
    fitted_respiration_hz: float | None = None
    fitted_pulse_hz: float | None = None


@dataclass(frozen=True, slots=True)
class Separation:
    """The windows, and each rate's median over them: None if too few windows give that rate.

    The `_sd` here is the spread between windows together with a window's own uncertainty.
    """

    windows: tuple[Window, ...]
    pulse_per_min: float | None
    pulse_sd: float | None
    respiration_per_min: float | None
    respiration_sd: float | None


@dataclass(frozen=True, slots=True, eq=False)
class Band:
    """A curve's posterior mean and standard deviation, in the signal's unit."""

    mean: Floats
    sd: Floats


@dataclass(frozen=True, slots=True, eq=False)
class Components:
    """One window's parts at `time_s` from the recording's start. `total` is their sum.

    `measured` is the signal at the same times, less what lies above the model's band.
    """

    time_s: Floats
    measured: Floats
    trend: Band
    breathing: Band
    pulse: Band
    total: Band
