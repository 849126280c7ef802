"""Chest recordings in any format: tables, EDF and WFDB."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from posixpath import dirname, join

import numpy as np

from devices.formats.channels import ChannelError, Channels, choose_channels
from devices.formats.containers import Member, first_bytes, unpack
from devices.formats.edf import is_edf, read_edf
from devices.formats.errors import FormatError, UnknownFormatError, gettext_noop
from devices.formats.limits import UPLOAD_LIMITS, Limits
from devices.formats.recording_table import (
    looks_like_recording,
    may_be_recording,
    read_recording_table,
)
from devices.formats.table import parse_table
from devices.formats.text import is_text, to_utf8
from devices.formats.types import RecordingFile
from devices.formats.wfdb import is_header, read_wfdb, signal_file_names

__all__ = [
    "RATE_RANGE_HZ",
    "ChannelError",
    "Channels",
    "RateError",
    "choose_channels",
    "read_recording",
    "signal_file_names",
    "with_rate",
]

RATE_RANGE_HZ = (2.0, 100_000.0)
_HEAD_BYTES = 1 << 18


class RateError(FormatError):
    """The user must give the sampling rate."""


def read_recording(
    content: bytes, limits: Limits = UPLOAD_LIMITS, *, siblings: Mapping[str, bytes] | None = None
) -> RecordingFile:
    """Reads a file that is meant to be one recording, packed or not. Raises only FormatError.

    `siblings` are the files that came with it, by name. A WFDB header finds its signal files
    there or beside it in its zip, and nowhere else; `signal_file_names` says which it needs.
    """
    limits = limits.for_recordings
    with np.errstate(all="ignore"):
        members = list(unpack(content, limits))
        found = members
        if len(members) > 1:
            found = [member for member in members if _is_recording(_content(member))]
        if len(found) != 1:
            raise FormatError(gettext_noop("The archive holds several files. Send one at a time."))
        return _read(found[0], _in_folder(found[0], members) or siblings or {}, limits)


def with_rate(
    file: RecordingFile, rate_hz: float | None, limits: Limits = UPLOAD_LIMITS
) -> RecordingFile:
    """Gives a rate to a file that has none, or raises RateError. A file's own time axis wins."""
    if not file.needs_rate:
        if rate_hz is None or any(abs(c.rate_hz / rate_hz - 1) < 0.01 for c in file.channels):
            return file
        note = f"The file has its own sampling rate, so {rate_hz:g} Hz was not used."
        return replace(file, facts=replace(file.facts, notes=(*file.facts.notes, note)))
    if rate_hz is None or not RATE_RANGE_HZ[0] <= rate_hz <= RATE_RANGE_HZ[1]:
        raise RateError(
            gettext_noop(
                "The file does not say how fast it was sampled. "
                "Give the sampling rate in Hz, or add a column time_s."
            )
        )
    channels = tuple(replace(channel, rate_hz=rate_hz) for channel in file.channels)
    limits.for_recordings.check_recording(0, channels[0].duration_s)
    return replace(file, channels=channels)


def take_recordings(
    content: bytes, limits: Limits, siblings: Mapping[str, bytes]
) -> tuple[list[RecordingFile], Iterable[Member]]:
    """The recordings in a file of any kind, and the members left for the other readers."""
    # Only the first bytes can earn the larger limits, so an oversized sweep is refused as soon.
    announced = any(map(_is_recording, first_bytes(content, _HEAD_BYTES)))
    larger = limits.for_recordings
    members = list(unpack(content, larger if announced else limits))
    recordings, taken, samples = [], set(), 0
    for member in members:
        if _is_recording(_content(member)):
            beside = _in_folder(member, members)
            recordings.append(_read(member, beside or siblings, larger))
            samples += sum(len(channel.samples) for channel in recordings[-1].channels)
            larger.check_recording(samples, 0)
            taken |= {member.name, *_companions(member, beside)}
    rest = [member for member in members if member.name not in taken]
    limits.check_unpacked_bytes(sum(len(member.content) for member in rest))
    return recordings, rest


def _content(member: Member) -> bytes:
    return max((text for _, text in member.sheets), key=len, default=member.content)


def _is_recording(content: bytes) -> bool:
    if is_edf(content) or is_header(content):
        return True
    head = content[:_HEAD_BYTES]
    if not is_text(head):
        return False
    try:
        text = to_utf8(head)
        if not may_be_recording(text):
            return False
        whole_lines = text[: text.rfind(b"\n") + 1]
        return looks_like_recording(parse_table(whole_lines or text, UPLOAD_LIMITS))
    except FormatError:
        return False


def _in_folder(member: Member, members: list[Member]) -> dict[str, bytes]:
    folder = dirname(member.name)
    return {
        other.name.rpartition("/")[2]: other.content
        for other in members
        if other is not member and dirname(other.name) == folder
    }


def _companions(member: Member, beside: Mapping[str, bytes]) -> set[str]:
    """A header's signal files, and the annotation files that PhysioNet keeps with them."""
    names = set(signal_file_names(member.content))
    if names:
        stem = member.name.rpartition("/")[2].rpartition(".")[0]
        same_stem = [name for name in beside if name.startswith(f"{stem}.")]
        names |= {n for n in same_stem if n.endswith((".atr", ".xws")) or not is_text(beside[n])}
    return {join(dirname(member.name), name) for name in names}


def _read(member: Member, siblings: Mapping[str, bytes], limits: Limits) -> RecordingFile:
    content = _content(member)
    try:
        if is_edf(content):
            file = read_edf(content, limits)
        elif is_header(content):
            file = read_wfdb(content, siblings, limits)
        elif is_text(content):
            file = read_recording_table(parse_table(to_utf8(content), limits), limits)
        else:
            raise UnknownFormatError(
                gettext_noop(
                    "This does not look like a recording. Send a CSV or EDF file, "
                    "or a WFDB signal file together with its .hea header."
                )
            )
    except FormatError as error:
        raise error.within(member.name) from None
    return replace(file, facts=replace(file.facts, member=member.name))
