"""EDF, EDF+ and their 24-bit form BDF (Kemp and Olivan 2003), through edfio."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.thoracic.signal import Signal
from devices.formats.channels import calibrated, make_signals
from devices.formats.errors import FormatError, damaged, gettext_noop
from devices.formats.limits import Limits
from devices.formats.types import FileFacts, RecordingFile

_START = re.compile(rb"(0 {7}|\xffBIOSEMI).{160}[ \d]\d\D[ \d]\d\D.{10}[ \d]{8}", re.DOTALL)
_ONSET = re.compile(rb"[+-]\d{1,12}(\.\d*)?(?=\x14)")
_BLOCK = 256
_RECORD_COUNT = slice(236, 244)


def is_edf(content: bytes) -> bool:
    return bool(_START.match(content))


def read_edf(content: bytes, limits: Limits) -> RecordingFile:
    """The patient's name and birth date in the header are not read."""
    try:
        return _read(content, limits)
    except FormatError:
        raise
    except (ValueError, ArithmeticError, LookupError):
        raise damaged() from None


def _read(content: bytes, limits: Limits) -> RecordingFile:
    import edfio

    count, record_s = int(content[252:256]), float(content[244:252])
    limits.check_table(1, count)
    width = 3 if content[0] == 0xFF else 2
    start = _BLOCK * (count + 1)
    labels = _fields(content, count, 0, 16)
    sizes = [width * int(field) for field in _fields(content, count, 216, 8)]
    is_notes = [label[1:].strip() == b"DF Annotations" for label in labels]
    if all(is_notes):
        raise FormatError(
            gettext_noop(
                "This EDF file holds annotations but no signals. Send the recording itself."
            )
        )
    records, stated = (len(content) - start) // sum(sizes), int(content[_RECORD_COUNT])
    if min(sizes) < 1 or records < max(stated, 1) or not record_s > 0:
        raise damaged()
    if int(content[184:192]) != start:
        raise damaged()
    # A recorder that was switched off leaves the count at -1, and perhaps half a record.
    unread_s = (records - stated) * record_s if stated > 0 else 0
    records = stated if stated > 0 else records
    end = start + records * sum(sizes)
    if (stated, end) != (records, len(content)):
        content = content[:236] + b"%-8d" % records + content[244:end]
    onsets_s: Floats = np.arange(records, dtype=float) * record_s
    if content[193:197] == b"DF+D":
        if not any(is_notes):  # Nothing then says where the pauses were.
            raise damaged()
        first = start + sum(sizes[: is_notes.index(True)])
        onsets_s = _onsets_s(content, range(first, end, sum(sizes)), record_s)
    duration_s = onsets_s[-1] + record_s
    limits.check_recording(duration_s / record_s * sum(sizes) / width, duration_s)

    read = edfio.read_bdf if width == 3 else edfio.read_edf
    edf = read(content, header_encoding="latin-1")
    channels = make_signals([_channel(each, onsets_s, record_s, limits) for each in edf.signals])
    time = _start_time(content)
    clock = time.isoformat(" ") if time else ""
    note = f"The file holds {unread_s:g} s more than its header says. They were not read."
    notes = (note,) if unread_s else ()
    facts = FileFacts(format="edf", device_clock=clock, device_time=time, notes=notes)
    return RecordingFile(facts, channels)


def _fields(content: bytes, count: int, offset: int, width: int) -> list[bytes]:
    """One header field of every signal, annotations included, which edfio keeps to itself."""
    first = _BLOCK + offset * count
    return [content[at : at + width] for at in range(first, first + width * count, width)]


def _onsets_s(content: bytes, places: range, record_s: float) -> Floats:
    """When each record of an interrupted recording starts."""
    matches = [_ONSET.match(content, place) for place in places]
    onsets_s = np.array([float(match[0]) if match else np.nan for match in matches])
    if np.isnan(onsets_s).any() or (np.diff(onsets_s) < 0.99 * record_s).any():
        raise damaged()
    return onsets_s - onsets_s[0]


def _channel(
    signal: Any, onsets_s: Floats, record_s: float, limits: Limits
) -> tuple[Floats, float, str, str]:
    steps, span = signal.digital_max - signal.digital_min, signal.physical_max - signal.physical_min
    zero, gain, lowest, unit = 0, 1.0, 0.0, ""
    if steps and span:
        zero, gain, lowest = signal.digital_min, span / steps, signal.physical_min
        unit = signal.physical_dimension
    samples = calibrated(signal.digital, lambda counts: (counts - zero) * gain + lowest, limits)
    size = signal.samples_per_data_record
    starts = np.rint(onsets_s * size / record_s).astype(int)
    if starts[-1] + size > len(samples):
        spread = np.full(starts[-1] + size, np.nan, samples.dtype)
        spread[(starts[:, None] + np.arange(size)).ravel()] = samples
        samples = spread
    return samples, size / record_s, unit, signal.label


def _start_time(content: bytes) -> datetime | None:
    if content[88:100] == b"Startdate X ":  # Withheld.
        return None
    try:
        day, month, year, hour, minute, second = (
            int(content[at : at + 2]) for at in (168, 171, 174, 176, 179, 182)
        )
        return datetime(1985 + (year - 85) % 100, month, day, hour, minute, second)
    except ValueError:
        return None


def write_edf(channels: Sequence[Signal], started_at: datetime | None = None) -> bytes:
    """Two bytes a sample, for channels at whole rates, cut to whole seconds.

    EDF has no gaps, so one is written as a flat line.
    """
    import edfio

    seconds = int(min(channel.duration_s for channel in channels))
    signals = []
    for channel in channels:
        samples = channel.samples[: round(seconds * channel.rate_hz)]
        held = np.maximum.accumulate(np.where(np.isfinite(samples), np.arange(len(samples)), 0))
        samples = np.nan_to_num(samples[held], nan=samples[np.isfinite(samples).argmax()])
        signals.append(
            edfio.EdfSignal(
                np.nan_to_num(samples),
                channel.rate_hz,
                label=channel.name,
                physical_dimension=channel.unit,
            )
        )
    day, time = (started_at.date(), started_at.time()) if started_at else (None, None)
    recording = edfio.Recording(startdate=day)
    time = time and time.replace(microsecond=0)
    return edfio.Edf(signals, recording=recording, starttime=time).to_bytes()
