"""Tells a recording's impedance, ECG and dZ/dt by their names, and reads their units."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.thoracic.signal import Signal
from devices.formats.errors import FormatError, excerpt, gettext_noop
from devices.formats.headers import fold, words_of
from devices.formats.limits import Limits

_BLOCK_SAMPLES = 1 << 16
# Best first. Each is matched against the whole name, as lower-case words without the unit.
_NAMES = {
    "dzdt": (r"(.* )?d ?z ?dt\b.*", r"(.* )?(icg|ikg)\b.*", r"impedance cardiogra.*"),
    "ecg": (
        r"((ecg|ekg) ?)?(lead |ml ?|d ?)?ii",
        r"(.* )?(ecg|ekg|ecgraw|rawecg|ele[ck]tro[ck]ardiogram+[ea]?)\b.*",
        r"(lead |ml ?)?v [45]",
        r"(lead |ml ?)?(i|iii|av[rlf]|v( [1-6])?|mcl( [1-6])?)|lead [123]",
    ),
    "impedance": (
        r"(raw )?z( ?[0o]| raw)?|(.* )?(imp|impedan(ce|z|cia)|bioimpedance|bio ?z|teb|ebi)\b.*",
        r"(.* )?(resp|respiration|respiratory|breath|breathing|atmung)\b.*",
        r"(.* )?(thorax|thoracic|thor|chest)\b.*|(delta|δ|d) ?z|z (mag|magnitude|abs|mod)",
    ),
}
_SOMETHING_ELSE = re.compile(
    r"\b(rate|rr|hr|bpm|quality|status|flag|marks?|peaks?|annotations?|ann|events?|phase|contact"
    r"|acc|accel|gyro|eeg|eog|emg|nasal|flow|airflow|temp|time)\b"
)
_UNIT = re.compile(r"(?<=.) ((k|m|milli)?(ohms?|ω)( per)?( s| sec)?( 1)?|[mμun]?v|a u|au|nu|adu)$")
_OHMS = re.compile(r"(k?)(?:ohms?|ω)( ?(?:/|per)? ?s(?:ec)?(?:\^?-1)?)?")


class ChannelError(FormatError):
    """The user must say which channel is which. `names` are the channels to choose from."""

    @property
    def names(self) -> tuple[str, ...]:
        cause = self.values.get("cause")
        if isinstance(cause, ChannelError):
            return cause.names
        channels = self.values["channels"]
        return tuple(channels) if isinstance(channels, tuple) else ()


@dataclass(frozen=True, slots=True)
class Channels:
    impedance: Signal | None = None
    ecg: Signal | None = None
    dzdt: Signal | None = None


def calibrated(counts: NDArray[Any], formula: Callable[[Floats], Floats], limits: Limits) -> Floats:
    """Reckoned in double precision, a block at a time, so that no whole copy is needed."""
    samples = np.empty(len(counts), f"f{limits.sample_bytes}")
    for block in _blocks(len(counts)):
        samples[block] = formula(counts[block].astype(float))
    return samples


def _blocks(count: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK_SAMPLES) for start in range(0, count, _BLOCK_SAMPLES))


def make_signals(parts: Sequence[tuple[Floats, float, str, str]]) -> tuple[Signal, ...]:
    """From each channel's samples, rate, unit and name: in ohms where it can be, named uniquely."""
    signals: dict[str, Signal] = {}
    for number, (samples, rate_hz, unit, name) in enumerate(parts, 1):
        if ohms := _OHMS.fullmatch(fold(unit).strip()):
            samples = samples * 1000 if ohms[1] else samples
            unit = "ohm/s" if ohms[2] else "ohm"
        for block in _blocks(len(samples)):
            samples[block][np.isinf(samples[block])] = np.nan
        name = excerpt(name, 60) or f"channel {number}"
        while name in signals:
            name = f"{name} ({number})"
        signals[name] = Signal(samples, rate_hz, excerpt(unit, 20), name)
    return tuple(signals.values())


def role_of(name: str) -> tuple[str, int] | None:
    """What a name stands for, and its rank among the names for that."""
    words = _UNIT.sub("", " ".join(words_of(name)))
    if _SOMETHING_ELSE.search(words):
        return None
    for role, patterns in _NAMES.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, words):
                return role, rank
    return None


def choose_channels(
    channels: Sequence[Signal],
    *,
    impedance: str | None = None,
    ecg: str | None = None,
    dzdt: str | None = None,
) -> Channels:
    """The channels named, and the best of the others for each role left open.

    Raises ChannelError if a name is not there, or if no channel can be told.
    """
    named = {"impedance": impedance, "ecg": ecg, "dzdt": dzdt}
    chosen = {role: _named(channels, name) for role, name in named.items() if name}
    if len(set(map(id, chosen.values()))) < len(chosen):
        raise ask_for_channel(
            gettext_noop("One channel was named for two signals. Choose from: %(names)s."), channels
        )
    axes = {"x", "y", "z"} <= {fold(channel.name) for channel in channels}  # An accelerometer.
    candidates = [
        (_is_dead(channel), found[1], index, found[0])
        for index, channel in enumerate(channels)
        if (found := role_of(channel.name))
        and channel not in chosen.values()
        and not (axes and fold(channel.name) == "z")
    ]
    for *_, index, role in sorted(candidates):
        chosen.setdefault(role, channels[index])
    if not chosen:
        raise ask_for_channel(
            gettext_noop(
                "We cannot tell which channel is chest impedance, ECG or dZ/dt. "
                "Say which is which, if the recording has one. Its channels are: %(names)s."
            ),
            channels,
        )
    return Channels(**chosen)


def ask_for_channel(template: str, channels: Sequence[Signal], **values: object) -> ChannelError:
    names = tuple(channel.name for channel in channels)
    return ChannelError(template, names=excerpt(", ".join(names), 400), channels=names, **values)


def _named(channels: Sequence[Signal], name: str) -> Signal:
    for spelling in (str, fold, words_of, lambda text: _UNIT.sub("", " ".join(words_of(text)))):
        matches = [c for c in channels if spelling(c.name) == spelling(name.strip())]
        if len(matches) == 1:
            return matches[0]
    template = gettext_noop("There is no channel “%(name)s”. Choose from: %(names)s.")
    raise ask_for_channel(template, channels, name=excerpt(name))


def _is_dead(channel: Signal) -> bool:
    samples = channel.samples
    return not (len(samples) and np.fmax.reduce(samples) > np.fmin.reduce(samples))
