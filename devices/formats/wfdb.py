"""PhysioNet's WFDB records: a text header and its signal files.

The wfdb package opens paths and URLs by itself and brings pandas, Matplotlib and aiohttp. This
reader opens nothing: it sees only the bytes that it is handed.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby

import numpy as np

from analysis.arrays import Floats
from devices.formats.channels import calibrated, make_signals
from devices.formats.dates import parse_time
from devices.formats.errors import FormatError, damaged, excerpt, gettext_noop
from devices.formats.limits import Limits
from devices.formats.types import FileFacts, RecordingFile
from devices.formats.wfdb_samples import BITS, FLAC_BITS, Integers, decode, decode_flac

_LONGEST_HEADER_BYTES = 1 << 17
_NUMBER = r"[-+]?(?:\d{1,20}\.?\d{0,30}|\.\d{1,30})(?:[eE][-+]?\d\d?)?"
_RECORD = re.compile(
    rf"[\w.-]+(?P<segments>/\d+)? (?P<count>\d{{1,5}})"
    rf"(?: (?P<rate>{_NUMBER})(?:/\S+)?(?: (?P<frames>\d{{1,15}})(?: (?P<start>[\d:./ ]+))?)?)?",
    re.ASCII,
)
_SIGNAL = re.compile(
    r"(?P<file>\S+) (?P<format>\d{1,3})(?:x(?P<per_frame>[1-9]\d{0,5}))?(?::(?P<skew>\d{1,9}))?"
    rf"(?:\+(?P<offset>\d{{1,12}}))?(?: (?P<gain>{_NUMBER})(?:\((?P<baseline>-?\d{{1,12}})\))?"
    r"(?:/(?P<unit>\S+))?(?P<integers>(?: -?\d{1,10}){0,5})(?: (?P<name>.*))?)?",
    re.ASCII,
)
_START = re.compile(r"(\d\d?):(\d\d?):(\d\d?)(\.\d+)? (\S+/\S+)")
_PLAIN_NAME = re.compile(r"\w[\w.+-]{0,200}")


@dataclass(frozen=True, slots=True)
class _Line:
    file: str
    format: int
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    unit: str
    first_value: int
    checksum: int
    name: str


def is_header(content: bytes) -> bool:
    lines = _lines(content)
    record = _RECORD.fullmatch(lines[0]) if len(lines) > 1 else None
    signal = _SIGNAL.fullmatch(lines[1]) if record else None
    return bool(
        record and (record["segments"] or (signal and re.search(r"[^\d.eE+-]", signal["file"])))
    )


def signal_file_names(content: bytes) -> tuple[str, ...]:
    """The files that a header needs beside it, never with a folder. Empty for any other file."""
    if not is_header(content):
        return ()
    return tuple(dict.fromkeys(line.file for line in _parse(content)[1]))


def read_wfdb(header: bytes, siblings: Mapping[str, bytes], limits: Limits) -> RecordingFile:
    record, lines = _parse(header)
    limits.check_table(1, len(lines))
    frame_hz, frames = float(record["rate"] or 250), int(record["frames"] or 0)
    runs = [name for name, _ in groupby(line.file for line in lines)]
    if not frame_hz > 0 or len(runs) > len(set(runs)):
        raise damaged()
    parts, notes, total = [], [], 0
    for name, group in groupby(lines, lambda line: line.file):
        if name not in siblings:
            raise FormatError(
                gettext_noop(
                    "This WFDB header needs its signal file “%(name)s”. Send the two together."
                ),
                name=name,
            )
        try:
            for line, values in _split(list(group), siblings[name], frames, limits):
                total += len(values)
                limits.check_recording(total, len(values) / line.per_frame / frame_hz)
                if line.checksum and (int(values.sum()) - line.checksum) % (1 << 16):
                    notes.append(f"The checksum of “{excerpt(line.name)}” does not match.")
                unit = line.unit if line.gain else ""  # A gain of zero means uncalibrated.
                samples = _physical(line, values, limits)
                parts.append((samples, frame_hz * line.per_frame, unit, line.name))
        except FormatError as error:
            raise error.within(name) from None
    clock = record["start"] or ""
    time = _start_time(clock)
    facts = FileFacts(format="wfdb", device_clock=clock[:60], device_time=time, notes=tuple(notes))
    return RecordingFile(facts, make_signals(parts))


def _start_time(clock: str) -> datetime | None:
    """`13:5:0` is allowed. `13:05` is in doubt: to WFDB's own tools it is minutes and seconds."""
    if not (match := _START.fullmatch(clock)):
        return None
    hour, minute, second, fraction, day = match.groups("")
    return parse_time(f"{day} {hour}:{minute:0>2}:{second:0>2}{fraction}", day_first=True)


def _lines(content: bytes) -> list[str]:
    if len(content) > _LONGEST_HEADER_BYTES:
        return []
    lines = (" ".join(line.split()) for line in content.decode("utf-8-sig", "replace").splitlines())
    return [line for line in lines if line and not line.startswith("#")]


def _parse(content: bytes) -> tuple[re.Match[str], list[_Line]]:
    first, *rest = _lines(content)
    record = _RECORD.fullmatch(first)
    if record and record["segments"]:
        raise FormatError(
            gettext_noop(
                "This WFDB header only lists the segments of a record. "
                "Send a segment's own header with its signal file."
            )
        )
    if not record or not 0 < int(record["count"]) <= len(rest):
        raise damaged()
    return record, [_signal_line(text) for text in rest[: int(record["count"])]]


def _signal_line(text: str) -> _Line:
    match = _SIGNAL.fullmatch(text)
    if not match:
        raise damaged()
    if not _PLAIN_NAME.fullmatch(match["file"]):
        raise FormatError(
            gettext_noop(
                "The header names the signal file “%(name)s”. It must be a plain file name, "
                "without a folder or an address."
            ),
            name=excerpt(match["file"]),
        )
    if int(match["format"]) not in BITS | FLAC_BITS:
        raise FormatError(
            gettext_noop("We cannot read WFDB format %(format)s. Save the record in format 16."),
            format=match["format"],
        )
    integers = [int(word) for word in (match["integers"] or "").split()]
    _, zero, first, checksum, _ = [*integers, *[0] * 5][:5]
    return _Line(
        file=match["file"],
        format=int(match["format"]),
        per_frame=int(match["per_frame"] or 1),
        skew=int(match["skew"] or 0),
        offset=int(match["offset"] or 0),
        gain=float(match["gain"] or 0),
        baseline=int(match["baseline"] or zero),
        unit=match["unit"] or "mV",
        first_value=first if len(integers) > 2 else zero,
        checksum=checksum,
        name=match["name"] or "",
    )


def _split(
    lines: list[_Line], content: bytes, frames: int, limits: Limits
) -> Iterator[tuple[_Line, Integers]]:
    """The signals that share one file."""
    format, offset = lines[0].format, lines[0].offset
    sizes = [line.per_frame for line in lines]
    if any(line.format != format for line in lines):
        raise damaged()
    if format in FLAC_BITS:
        columns = list(decode_flac(content, format, limits)[offset:].T)
    else:
        values = decode(content[offset:], format, limits)
        table = values[: len(values) - len(values) % sum(sizes)].reshape(-1, sum(sizes))
        columns = [part.ravel() for part in np.split(table, np.cumsum(sizes)[:-1], axis=1)]
    if len(columns) != len(lines):
        raise damaged()
    for line, column in zip(lines, columns, strict=True):
        if len(column) < max(frames, 1) * line.per_frame:
            raise damaged()
        column = column[: frames * line.per_frame or None]
        yield line, line.first_value + np.cumsum(column) if format == 8 else column


def _physical(line: _Line, values: Integers, limits: Limits) -> Floats:
    baseline, gain = float(line.baseline), line.gain or 200
    samples = calibrated(values, lambda counts: (counts - baseline) / gain, limits)
    samples[values == -(1 << (BITS | FLAC_BITS)[line.format] - 1)] = np.nan
    if late := min(line.skew * line.per_frame, len(samples)):
        samples = np.concatenate([samples[late:], np.full(late, np.nan, samples.dtype)])
    return samples
