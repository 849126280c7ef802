"""Reads a recording from a table with one column for each channel."""

import math
import re
from dataclasses import replace

import numpy as np

from analysis.arrays import Floats
from analysis.thoracic.signal import Signal
from devices.formats.cells import is_gap, is_value
from devices.formats.channels import make_signals, role_of
from devices.formats.errors import FormatError, UnknownFormatError, gettext_noop
from devices.formats.facts import pairs_in, read_facts
from devices.formats.headers import fold, parse_heading, words_of
from devices.formats.limits import Limits
from devices.formats.table import Table
from devices.formats.time_axis import sample_evenly
from devices.formats.time_column import (
    find_time_column,
    is_clock,
    is_time_name,
    read_clock_s,
    seconds_per_unit,
)
from devices.formats.types import RecordingFile
from devices.formats.vocabulary import SWEEP_WORDS, Quantity

_RATE_NAME = re.compile(r"(sampl(e|ing) ?)(rate|freq(uency)?)( hz)?|(rate|fs)( hz)?")
_RATE = re.compile(r"(\d{1,6}(?:[.,]\d{1,2}|\.\d{4,})?) ?(hz)?")
_TELLING_WORDS = {"ecg", "ekg", "resp", "respiration", "icg", "dzdt", "dz", "ii", "mlii"}
_NOT_LETTERS = bytes(byte for byte in range(128) if not chr(byte).isalpha())
_FREQUENCIES = (Quantity.FREQUENCY, Quantity.ANGULAR_FREQUENCY)
_UNITS = {"mv": "mV", "v": "V", "m v": "mV", "μv": "µV"}
_FEWEST_EMPTY_ROWS = 4
_MOST_CHANNELS = 64
_LONGER_THAN_A_SWEEP = 1000


def may_be_recording(text: bytes) -> bool:
    """False only where `looks_like_recording` would be. It spares a sweep being parsed for that."""
    if not text.isascii() or text.count(b"\n") + 1 >= _LONGER_THAN_A_SWEEP:
        return True
    letters = text.lower().translate(None, _NOT_LETTERS).decode()
    return any(word in letters for word in _TELLING_WORDS)


def looks_like_recording(table: Table) -> bool:
    """From the first rows. Any trace of a spectrum says no, since it may be a damaged one."""
    headings = [parse_heading(name) for name in table.names]
    words = {word for name in table.names for word in words_of(name)}
    if _has_frequency(table) or words & SWEEP_WORDS or len(headings) > _MOST_CHANNELS:
        return False
    if words & _TELLING_WORDS and any(map(role_of, table.names)):
        return True
    spectral = any(h.at_hz or h.quantity not in (None, Quantity.MODULUS) for h in headings)
    if spectral or len(table) < _LONGER_THAN_A_SWEEP or not table.has_header:
        return False
    if find_time_column(table) is None:
        return all(map(role_of, table.names))
    return len(headings) > 1


def read_recording_table(table: Table, limits: Limits) -> RecordingFile:
    if _has_frequency(table) and not any(role_of(n) for n in table.names if _is_telling(n)):
        raise UnknownFormatError(
            gettext_noop("This table has a column of frequencies: it is a sweep, not a recording.")
        )
    time = find_time_column(table)
    columns = _channel_columns(table, time)
    if not columns or len(table) < 2:
        raise UnknownFormatError(
            gettext_noop(
                "The file holds no signal. A recording needs a column of numbers for each "
                "channel, named like z_ohm, ecg_mv or dzdt_ohm_s."
            )
        )
    pairs, notes, stamps = pairs_in(table.remarks), [], None
    scale: float | None = 1.0
    if time is None:
        values = _with_empty_rows(table, table.numbers(*columns))
    elif is_clock(table, time):
        stamps, values = read_clock_s(table, time), list(table.numbers(*columns))
        if not any(is_time_name(name) or "date" in name for name, _ in pairs):
            pairs.append(("time", table.first_row()[time]))
    else:
        stamps, *values = table.numbers(time, *columns)
    if len(columns) > 1 and not role_of(table.names[columns[0]]) and _counts_rows(values[0]):
        columns, values = columns[1:], values[1:]

    rate_hz = _stated_rate_hz(pairs)
    if time is not None and stamps is not None:
        stamps, values = _in_order(table, stamps, values)
        if not is_clock(table, time):
            scale, note = seconds_per_unit(table, time, stamps)
            notes += [note] if note else []
        if scale is not None:
            stamps -= stamps[0]
            stamps *= scale
            rate_hz, values = sample_evenly(stamps, values, limits)
    named = [table.columns[column] for column in columns]
    parts = [
        (samples, rate_hz, _unit(column.unit), column.name.strip("' "))
        for samples, column in zip(values, named, strict=True)
    ]
    signals = (_thinned(s) if time is not None else s for s in make_signals(parts))
    return RecordingFile(read_facts("csv", pairs, notes), tuple(signals))


def _unit(words: str) -> str:
    """The name and a row of units may both state it."""
    words = " ".join(dict.fromkeys(words.split()))
    return _UNITS.get(words, words)


def _has_frequency(table: Table) -> bool:
    return any(parse_heading(name).quantity in _FREQUENCIES for name in table.names)


def _is_telling(name: str) -> bool:
    return bool(_TELLING_WORDS.intersection(words_of(name)))


def _channel_columns(table: Table, time: int | None) -> list[int]:
    columns = []
    for index, (name, cell) in enumerate(zip(table.names, table.first_row(), strict=True)):
        is_date = bool(re.search(r"\d[:/]\d|\d-\d\d?-\d|\d\.\d+\.\d", cell))
        if index == time or is_date or is_time_name(name):
            continue
        numeric = index in table.numeric_columns or (not table.numeric_columns and is_value(cell))
        if numeric or (role_of(name) and (is_gap(cell) or is_value(cell))):
            columns.append(index)
    return columns


def _with_empty_rows(table: Table, values: Floats) -> list[Floats]:
    """With no time column, dropping a run of empty rows would make everything after it early."""
    empty = table.empty_lines()
    empty -= min(1, empty[1:].min())  # Double spacing.
    if len(values) > 1:
        empty[empty < _FEWEST_EMPTY_ROWS] = 0  # A stray line, left by an editor.
    if empty.max() <= 0:
        return list(values)
    places = np.arange(len(empty)) + empty.clip(0).cumsum()
    spread = np.full((len(values), places[-1] + 1), np.nan)
    spread[:, places] = values
    return list(spread)


def _counts_rows(column: Floats) -> bool:
    return bool((np.diff(column) == 1).all())


def _stated_rate_hz(pairs: list[tuple[str, str]]) -> float:
    """From a line such as `# rate_hz: 250`."""
    for name, text in pairs:
        match = _RATE.fullmatch(fold(text).strip())
        if match and _RATE_NAME.fullmatch(" ".join(words_of(name))):
            return float(match[1].replace(",", ".")) or math.nan
    return math.nan


def _in_order(table: Table, stamps: Floats, values: list[Floats]) -> tuple[Floats, list[Floats]]:
    """Oldest first, without the rows that have no time."""
    timed = np.isfinite(stamps)
    if not timed.all():
        stamps, values = stamps[timed], [column[timed] for column in values]
    if len(stamps) < 2 or not 0 < np.ptp(stamps) < np.inf:
        raise FormatError(
            gettext_noop("The time column never changes. Remove it, and give the sampling rate.")
        )
    falls = stamps[1:] < stamps[:-1]
    if not falls.any():
        return stamps, values
    if (stamps[1:] <= stamps[:-1]).all():
        return stamps[::-1].copy(), [column[::-1].copy() for column in values]
    raise FormatError(
        gettext_noop(
            "The time runs backwards on line %(line)s. "
            "Sort the rows by time, or save each recording in a file of its own."
        ),
        line=table.line(int(np.flatnonzero(timed)[np.argmax(falls) + 1])),
    )


def _thinned(signal: Signal) -> Signal:
    """A slower channel fills only some of the rows, at a steady pace."""
    filled = np.isfinite(signal.samples)
    if not 2 < filled.sum() < 0.9 * len(filled):
        return signal
    rows = np.flatnonzero(filled)
    steps = np.diff(rows)
    usual = steps[steps <= np.median(steps) + 1]
    if usual.mean() < 1.1:
        return signal
    step = int(usual.max())
    if usual.min() == step and not (rows % step).any():
        return replace(signal, samples=signal.samples[::step].copy(), rate_hz=signal.rate_hz / step)
    samples = np.interp(np.arange(len(filled)), rows, signal.samples[rows], np.nan, np.nan)
    for gap in np.flatnonzero(steps > step):
        samples[rows[gap] + 1 : rows[gap + 1]] = np.nan
    return replace(signal, samples=samples)
