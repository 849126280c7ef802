"""Finds a recording's time column and reads it as seconds."""

import re
from datetime import UTC, datetime

import numpy as np

from analysis.arrays import Floats
from devices.formats.cells import is_gap
from devices.formats.dates import parse_time
from devices.formats.errors import FormatError, excerpt, gettext_noop
from devices.formats.headers import words_of
from devices.formats.table import Table

_TIME_NAME = re.compile(
    r"(.* )?(time|times|timestamps?|datetime|elapsed|zeit|uhrzeit|temps|tiempo|tempo|tijd|tid)\b.*"
    r"|(t|ts)( \w+)?|s|secs?|seconds?|ms|msec|millis|milliseconds?|measured at|time[mu]?s(ec)?"
)
_SECONDS = {
    word: seconds
    for seconds, words in {
        1.0: "s sec secs second seconds timesec",
        1e-3: "ms msec millis millisecond milliseconds timems",
        1e-6: "us μs usec micros microseconds timeus",
        1e-9: "ns nanoseconds",
        60.0: "min minutes",
        3600.0: "h hours",
    }.items()
    for word in words.split()
}
_TIME_OF_DAY = re.compile(r"(?:(\d{1,3}):)?(\d{1,4}):(\d\d(?:\.\d+)?)")
_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?")
_WRAPPING = "'[] "
_DAY_S = 86_400
_LONGEST_STEP_IN_DAYS = 9e-6  # As seconds, it would be over 100 kHz.


def find_time_column(table: Table) -> int | None:
    first = table.first_row()
    named = [i for i, name in enumerate(table.names) if is_time_name(name)]
    clocks = [i for i, cell in enumerate(first) if re.search(r"\d:\d\d", cell)]
    # A count of seconds is finer than the clock beside it.
    counts = [i for i in named if i not in clocks and re.fullmatch(r"[-+\d.,eE]+ ?\w*", first[i])]
    return next(iter(counts + clocks + named), None)


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.fullmatch(" ".join(words_of(name))))


def is_clock(table: Table, column: int) -> bool:
    return ":" in table.first_row()[column]


def seconds_per_unit(table: Table, column: int, stamps: Floats) -> tuple[float | None, str]:
    """The unit of a numeric time column, or None if it may just count rows, and a note."""
    words = [*table.columns[column].unit.split(), *words_of(table.names[column])]
    if stated := [_SECONDS[word] for word in words if word in _SECONDS]:
        return stated[0], ""
    for scale in (1.0, 1e-3, 1e-6, 1e-9):
        if 5e8 < stamps[0] * scale < 4e9:  # Unix time.
            return scale, ""
    steps = np.diff(stamps[:5000])
    steps = steps[steps <= 3 * np.quantile(steps[steps > 0], 0.9)] if steps.any() else steps
    if 0 < steps.mean() < _LONGEST_STEP_IN_DAYS:
        return _DAY_S, "The time column has no unit and was read as a spreadsheet's days."
    if steps.mean() <= 0.5:
        return 1.0, "The time column has no unit and was read as seconds."
    if 1.5 < steps.mean() <= 200:
        return 1e-3, "The time column has no unit and was read as milliseconds."
    return None, ""


def read_clock_s(table: Table, column: int) -> Floats:
    """Dates with times, or times of day, which may pass midnight."""
    first = table.first_row()[column].strip(_WRAPPING).replace(",", ".")
    parts: list[Floats] = []
    for cells in table.text_in_blocks(column):
        cells = [cell.strip(_WRAPPING).replace(",", ".") for cell in cells]
        parts.append(_block_s(cells, first, table, sum(map(len, parts))))
    times_s = np.concatenate(parts)
    if match := _TIME_OF_DAY.fullmatch(first):
        turn_s = _DAY_S if match[1] else 3600
        times_s[1:] += turn_s * np.cumsum(np.diff(times_s) < -0.9 * turn_s)
    return times_s


def _block_s(cells: list[str], first: str, table: Table, first_row: int) -> Floats:
    prefix = "" if _ISO.fullmatch(first) else "1970-01-01T"
    stamps = [prefix + cell for cell in cells]
    if all(map(_ISO.fullmatch, stamps)):
        try:
            return np.array(stamps, "datetime64[us]").astype(np.int64) / 1e6
        except ValueError:
            pass  # An hour past 23, or a slip that the slower way will name.
    seconds: dict[str, float] = {}
    for row, cell in enumerate(cells, first_row):
        if cell not in seconds:
            seconds[cell] = _cell_s(cell)
            if np.isnan(seconds[cell]) and not is_gap(cell):
                raise FormatError(
                    gettext_noop(
                        "Line %(line)s has “%(value)s” where a time should be. "
                        "Correct or remove that line."
                    ),
                    line=table.line(row),
                    value=excerpt(cell),
                )
    return np.array([seconds[cell] for cell in cells])


def _cell_s(cell: str) -> float:
    if match := _TIME_OF_DAY.fullmatch(cell):
        return 3600 * int(match[1] or 0) + 60 * int(match[2]) + float(match[3])
    if re.match(r"\d\d?:\d\d\S* \d", cell):  # PhysioNet puts the date last.
        cell = " ".join(cell.split()[::-1])
    elif re.match(r"\d\d?:\d\d", cell):
        cell = f"1970-01-01 {cell}"
    time: datetime | None = parse_time(cell, day_first=True) or parse_time(cell, day_first=False)
    return time.replace(tzinfo=time.tzinfo or UTC).timestamp() if time else np.nan
