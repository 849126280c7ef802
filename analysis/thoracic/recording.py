"""Everything that a chest recording shows, and whether it was usable."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from analysis.flags import Flag, Remedy, Verdict, verdict_of, worst_first
from analysis.thoracic.breathing.analyse import analyse_breathing
from analysis.thoracic.breathing.model import BreathingModel
from analysis.thoracic.breathing.types import Breathing, Reason
from analysis.thoracic.cardiography.analyse import analyse_cardiography
from analysis.thoracic.cardiography.types import Cardiography, Withheld
from analysis.thoracic.heartbeats.analyse import LOWEST_RATE_HZ, analyse_heartbeats
from analysis.thoracic.heartbeats.types import Heartbeats
from analysis.thoracic.signal import Signal

Progress = Callable[[float], None]

_LOWEST_BREATHING_RATE_HZ = 2.0
_SHORTEST_S = 10.0
_MOSTLY = 0.5


@dataclass(frozen=True, slots=True, eq=False)
class RecordingAnalysis:
    """A part is None when the recording has no channel for it. `flags` come worst first.

    The verdict is `repeat` when no channel was usable, and `caution` when one was not, or for
    under half of the time.
    """

    duration_s: float
    breathing: Breathing | None
    heartbeats: Heartbeats | None
    cardiography: Cardiography | None
    verdict: Verdict
    flags: tuple[Flag, ...]

    @property
    def usable(self) -> bool:
        return self.verdict is not Verdict.REPEAT

    @property
    def breaths_per_min(self) -> float | None:
        return self.breathing.breaths_per_min if self.breathing else None

    @property
    def beats_per_min(self) -> float | None:
        """From the ECG, or failing that from dZ/dt."""
        rates = (part.beats_per_min for part in (self.heartbeats, self.cardiography) if part)
        return next(filter(None, rates), None)

    @property
    def z0_ohm(self) -> float | None:
        return self.cardiography.figures.z0_ohm if self.cardiography else None


def analyse_recording(
    impedance: Signal | None = None,
    ecg: Signal | None = None,
    dzdt: Signal | None = None,
    *,
    height_cm: float | None = None,
    electrode_distance_cm: float | None = None,
    detector: str = "default",
    model: BreathingModel | None = None,
    progress: Progress | None = None,
) -> RecordingAnalysis:
    """Any subset of the channels will do, each at its own rate, all starting together.

    `detector` and `model` are those of `analyse_breathing`. `progress` is called now and then with
    the share of the work done. A channel without a rate is a ValueError; one without a usable
    signal is an ordinary result.
    """
    given = [signal for signal in (impedance, ecg, dzdt) if signal]
    if not all(0 < signal.rate_hz < float("inf") for signal in given):
        raise ValueError("A channel has no sampling rate. Give it one first.")
    report = progress or (lambda share: None)
    report(0.0)
    heartbeats = analyse_heartbeats(ecg, lambda share: report(0.4 * share)) if ecg else None
    breathing = cardiography = None
    if impedance and impedance.rate_hz >= _LOWEST_BREATHING_RATE_HZ:
        breathing = analyse_breathing(impedance, detector=detector, model=model)
    report(0.6)
    if impedance or dzdt:
        cardiography = analyse_cardiography(
            impedance,
            dzdt,
            heartbeats,
            height_cm=height_cm,
            electrode_distance_cm=electrode_distance_cm,
            breathes=bool(breathing and breathing.usable),
            breaths_s=breathing.breaths_s if breathing else None,
            progress=lambda share: report(0.6 + 0.4 * share),
        )
    report(1.0)

    duration_s = max((signal.duration_s for signal in given), default=0.0)
    found = [
        *(_breathing_flags(breathing) if impedance else ()),
        *(_heartbeat_flags(heartbeats, ecg) if heartbeats and ecg else ()),
        *(_cardiography_flags(cardiography, dzdt) if cardiography else ()),
    ]
    if not any(part and part.usable for part in (breathing, heartbeats, cardiography)):
        found.insert(0, _nothing_usable(found, duration_s))
    flags = worst_first(found)
    return RecordingAnalysis(
        duration_s, breathing, heartbeats, cardiography, verdict_of(flags), flags
    )


def _nothing_usable(flags: list[Flag], duration_s: float) -> Flag:
    if 0 < duration_s < _SHORTEST_S:
        message = "No usable signal: the recording is too short. Record for at least a minute."
        return Flag("no_usable_signal", message, Verdict.REPEAT)
    remedy = flags[0].remedy if flags else Remedy.CONNECT_CABLES
    return Flag("no_usable_signal", "No usable signal.", Verdict.REPEAT, remedy)


def _too_slow(code: str, channel: str, needed_hz: float) -> Flag:
    message = f"{channel} was sampled too slowly to use: it needs at least {needed_hz:g} Hz."
    return Flag(code, message, Verdict.CAUTION, Remedy.CALL_UNIT)


def _breathing_flags(breathing: Breathing | None) -> Iterator[Flag]:
    if breathing is None:
        yield _too_slow("impedance_too_slow", "The impedance", _LOWEST_BREATHING_RATE_HZ)
        return
    reasons = [s.reason for s in breathing.segments if s.reason not in (None, Reason.TOO_SHORT)]
    moved = sum(reason in (Reason.MOVEMENT, Reason.IRREGULAR) for reason in reasons)
    remedy = Remedy.LIE_STILL if moved > len(reasons) / 2 else Remedy.PRESS_ELECTRODES
    if not breathing.usable:
        yield Flag("no_breathing", "No minute shows clean breathing.", Verdict.CAUTION, remedy)
    elif len(reasons) > sum(segment.clean for segment in breathing.segments):
        message = "Breathing could be counted in under half of the minutes."
        yield Flag("breathing_partly_usable", message, Verdict.CAUTION, remedy)


def _heartbeat_flags(heartbeats: Heartbeats, ecg: Signal) -> Iterator[Flag]:
    if ecg.rate_hz < LOWEST_RATE_HZ:
        yield _too_slow("ecg_too_slow", "The ECG", LOWEST_RATE_HZ)
    elif not heartbeats.usable:
        message = "The ECG shows no heartbeats that can be trusted."
        yield Flag("no_heartbeats", message, Verdict.CAUTION, Remedy.PRESS_ELECTRODES)
    elif heartbeats.usable_share < _MOSTLY:
        message = "The ECG was readable for under half of the time."
        yield Flag("ecg_partly_usable", message, Verdict.CAUTION, Remedy.PRESS_ELECTRODES)
    if heartbeats.usable and heartbeats.inverted:
        yield Flag("ecg_inverted", "The QRS points down in this lead, so it was read turned over.")
    if heartbeats.usable and heartbeats.variability is None:
        message = "Too few beats were normal and on time to give heart rate variability."
        yield Flag("no_variability", message)


def _cardiography_flags(cardiography: Cardiography, dzdt: Signal | None) -> Iterator[Flag]:
    if dzdt and dzdt.rate_hz < LOWEST_RATE_HZ:
        yield _too_slow("dzdt_too_slow", "dZ/dt", LOWEST_RATE_HZ)
    elif dzdt and (cardiography.derived or not cardiography.usable):
        message = "dZ/dt shows no ejection waves that can be trusted."
        yield Flag("no_ejections", message, Verdict.CAUTION, Remedy.PRESS_ELECTRODES)
    elif dzdt and cardiography.usable_share < _MOSTLY:
        message = "dZ/dt was readable for under half of the time."
        yield Flag("dzdt_partly_usable", message, Verdict.CAUTION, Remedy.LIE_STILL)
    if cardiography.derived:
        yield Flag("dzdt_derived", "dZ/dt was computed from the impedance.")
    if cardiography.inverted:
        yield Flag("dzdt_inverted", "Ejection points down in dZ/dt, so it was read turned over.")
    reasons = set(cardiography.withheld.values())
    if Withheld.UNKNOWN_UNIT in reasons:
        message = "The file does not give the signal in ohms, so absolute figures are withheld."
        yield Flag("unknown_unit", message)
    if Withheld.IMPLAUSIBLE in reasons:
        message = (
            "A cardiography figure was outside what a heart can do. It is withheld, "
            "and so are those that rest on the same points."
        )
        yield Flag("implausible_cardiography", message, Verdict.CAUTION, Remedy.CHECK_PLACEMENT)
    if Withheld.CHANNELS_DISAGREE in reasons:
        message = (
            "dZ/dt and the impedance show the same pulse at different sizes or times. Check "
            "their units and the sampling rate: Z0 or the rates may be wrong too."
        )
        yield Flag("channels_disagree", message, Verdict.CAUTION, Remedy.CALL_UNIT)
    if Withheld.CLIPPED in reasons:
        message = "The pulse is cut off at the end of the device's range. Lower its gain."
        yield Flag("clipped_pulse", message, Verdict.CAUTION, Remedy.CALL_UNIT)
