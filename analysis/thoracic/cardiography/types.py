"""What cardiography returns. dZ/dt is drawn with ejection upwards, as is the custom."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum

from analysis.arrays import Floats


class Withheld(StrEnum):
    """Why a figure is None. The values are stable codes."""

    NO_IMPEDANCE = "no_impedance"
    UNKNOWN_UNIT = "unknown_unit"
    NO_BASELINE = "no_baseline"
    NO_EJECTIONS = "no_ejections"
    NO_ECG = "no_ecg"
    NO_HEIGHT = "no_height"
    NO_DISTANCE = "no_electrode_distance"
    IMPLAUSIBLE = "implausible"
    CLIPPED = "clipped"
    CHANNELS_DISAGREE = "channels_disagree"
    NO_PULSE = "no_pulse"


@dataclass(frozen=True, slots=True, eq=False)
class Ejections:
    """One entry a beat, in seconds from the recording's start. NaN where it cannot be known.

    `dzdt_max` is in the channel's own unit.
    """

    r_s: Floats
    b_s: Floats
    c_s: Floats
    x_s: Floats
    pep_ms: Floats
    lvet_ms: Floats
    dzdt_max: Floats
    kubicek_ml: Floats
    sramek_ml: Floats


@dataclass(frozen=True, slots=True, eq=False)
class Ensemble:
    """The average of the beats between `start_s` and `end_s`, and the medians of their points.

    `times_s` and the points count from the R peak, or from C in a recording without ECG.
    """

    start_s: float
    end_s: float
    beats: int
    times_s: Floats
    dzdt: Floats
    b_s: float
    c_s: float
    x_s: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Figures:
    """Medians over the recording."""

    z0_ohm: float | None = None
    thoracic_fluid_per_kohm: float | None = None
    delta_z_ohm: float | None = None
    dzdt_max_ohm_s: float | None = None
    pep_ms: float | None = None
    lvet_ms: float | None = None
    stroke_volume_kubicek_ml: float | None = None
    stroke_volume_sramek_ml: float | None = None
    cardiac_output_kubicek_l_min: float | None = None
    cardiac_output_sramek_l_min: float | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Cardiography:
    """`withheld` has the reason for each of `figures` that is None, by the figure's name.

    `ensembles` are about a minute each and `average` is of them all. `derived` says that dZ/dt
    was computed from the impedance, and `inverted` that the channel was turned over.
    """

    figures: Figures
    withheld: Mapping[str, Withheld]
    ejections: Ejections
    ensembles: tuple[Ensemble, ...]
    average: Ensemble | None
    beats_per_min: float | None
    usable_share: float
    derived: bool
    inverted: bool

    @property
    def usable(self) -> bool:
        return self.average is not None
