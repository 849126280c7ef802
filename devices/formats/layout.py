"""Finds the header and the first row of data among the top lines of a table."""

import re
from dataclasses import dataclass
from statistics import median_high

from devices.formats.cells import is_gap, is_value, unit_in
from devices.formats.dialect import SPACES, Row, is_comment, is_sep_line
from devices.formats.errors import ExtraValuesError, FormatError, gettext_noop
from devices.formats.headers import parse_heading, unit_named

_SAMPLE_ROWS = 9


@dataclass(frozen=True, slots=True)
class Column:
    """`unit` is from the name, a row of units or the cells; `group` is from the row above."""

    name: str
    unit: str = ""
    group: str = ""


@dataclass(frozen=True, slots=True)
class Layout:
    """`numeric` lists the columns of numbers or dates; it is empty for a table mostly of text."""

    columns: tuple[Column, ...]
    header: tuple[Row, ...]
    first_line: int
    numeric: tuple[int, ...]


def extra_values(line: int, found: int, expected: int) -> FormatError:
    return ExtraValuesError(
        gettext_noop(
            "Line %(line)s has %(found)s values, but the table has %(expected)s columns. If commas "
            "are both decimal marks and separators, save the file with semicolons between values."
        ),
        line=line,
        found=found,
        expected=expected,
    )


def find_layout(top: list[Row], delimiter: str) -> Layout | None:
    """None if the lines hold no table."""
    top = [row for row in top if row.filled and not is_sep_line(delimiter.join(row.cells))]
    rows = [row for row in top if not is_comment(row.cells[0])]
    if not rows:
        return None
    step = max(1, len(rows) // (2 * _SAMPLE_ROWS))
    sample = [row for row in rows[len(rows) // 2 :: step] if _count_values(row)]
    sample = sample or [row for row in rows if _count_values(row)][-_SAMPLE_ROWS:]
    counts = [_count_values(row) for row in sample]
    usual = median_high(counts) if counts else 0
    if usual == 0 or (usual == 1 and median_high(row.filled for row in sample) > 1):
        return _text_layout(rows)
    model = sample[counts.index(usual)]
    numeric = tuple(i for i, cell in enumerate(model.cells) if is_value(cell))
    start = _first_data_row(rows, numeric)
    data = [rows[start], *(row for row in sample if row.line > rows[start].line)]
    above = [row for row in top if row.line < rows[start].line]
    header = _header_rows(above, model, delimiter)
    columns = _columns(header, above, rows[start : start + 3], data, model, delimiter)
    return Layout(columns, header, rows[start].line, numeric)


def _count_values(row: Row) -> int:
    return sum(map(is_value, row.cells))


def _text_layout(rows: list[Row]) -> Layout:
    usual = median_high(row.filled for row in rows[len(rows) // 2 :])
    header = next(row for row in rows if row.filled >= usual)
    columns = tuple(Column(name, parse_heading(name).unit) for name in header.cells)
    return Layout(columns, (header,), header.last_line + 1, ())


def _first_data_row(rows: list[Row], numeric: tuple[int, ...]) -> int:
    def tally(row: Row) -> tuple[int, int]:
        cells = [row.cells[i] for i in numeric if i < len(row.cells)]
        values = sum(map(is_value, cells))
        return values, len(cells) - values - sum(map(is_gap, cells))

    def is_header(row: Row) -> bool:
        return tally(row) == (0, len(numeric))

    full = (i for i, row in enumerate(rows) if tally(row)[0] == len(numeric))
    first = next(full)
    start = first
    # A row or two of numbers above the header, such as a height and a weight, are not the data.
    for index in range(first + 1, min(first + 8, len(rows) - 1)):
        if (
            is_header(rows[index])
            and sum(tally(row)[0] == len(numeric) for row in rows[first:index]) < 3
            and rows[index].cells not in [row.cells for row in rows[:index]]
        ):
            start = next((i for i in full if i > index), first)
            break
    # Rows with gaps or a slip in them are data too.
    while start > 0:
        row = rows[start - 1]
        values, texts = tally(row)
        if texts and (values < texts or row.filled < len(numeric)):
            break
        if not values and (_is_units_row(row) or (row.filled == 1 and len(numeric) > 1)):
            break
        start -= 1
    return start


def _header_rows(above: list[Row], model: Row, delimiter: str) -> tuple[Row, ...]:
    """The row of names, then the row of units if there is one."""
    plain = [row for row in above if not is_comment(row.cells[0])]
    if len(plain) > 1 and _is_units_row(plain[-1]) and plain[-2].filled >= plain[-1].filled:
        return plain[-2], plain[-1]
    for row in plain[-1:] + [row for row in above[-1:] if is_comment(row.cells[0])]:
        names = _names(row, model.extent, delimiter)
        filled = [name for name in names if name]
        if 2 * sum(map(is_value, filled)) >= len(filled):
            continue
        if is_comment(row.cells[0]) or delimiter == SPACES:
            if len(filled) == model.extent and ":" not in row.cells[0]:
                return (row,)
        elif len(filled) > 1 or model.filled == 1 or len(names) == model.extent == 2:
            return (row,)
    return ()


def _is_units_row(row: Row) -> bool:
    return all(unit_named(c) or is_gap(c) or re.fullmatch(r"[(\[].*[)\]]", c) for c in row.cells)


def _names(row: Row, width: int, delimiter: str) -> list[str]:
    names = list(row.cells)
    if is_comment(names[0]) and (len(names[0]) > 1 or len(names) > width):
        names[0] = names[0].lstrip("#%/ ")
        if delimiter == SPACES and not names[0]:
            del names[0]
    if delimiter != SPACES or len(names) <= width:
        return names
    # Spaces part the words of a name too: a word that names no quantity belongs to the one before.
    joined: list[str] = []
    for word in names:
        open_ended = joined and (joined[-1][-1:] in "/([" or not parse_heading(word).quantity)
        if joined and (open_ended or unit_named(word.lstrip("/")) or word.lower() == "angle"):
            joined[-1] += " " + word
        else:
            joined.append(word)
    return joined


def _columns(
    header: tuple[Row, ...],
    above: list[Row],
    first: list[Row],
    data: list[Row],
    model: Row,
    delimiter: str,
) -> tuple[Column, ...]:
    cell_units = [unit_in(cell) if cell[-1:] > "9" else "" for cell in model.cells]
    if not header:
        return tuple(Column("", unit) for unit in cell_units)
    names = _names(header[0], model.extent, delimiter)
    counted = [row.cells[0] for row in first] in (["0", "1", "2"], ["1", "2", "3"])
    if counted and len(names) == model.extent - 1:
        names.insert(0, "")  # R writes no name for its column of row numbers.
    named = Row(0, 0, names).extent
    for row in data:
        # Digits under no name are the tails of decimal numbers, split at their commas.
        if delimiter == "," and named > 1 and any(cell.isdecimal() for cell in row.cells[named:]):
            raise extra_values(row.line, row.extent, named)
    names += [""] * (len(model.cells) - len(names) if model.extent <= len(names) else 0)
    units = header[1].cells if len(header) > 1 else []
    if delimiter == SPACES:
        units = [""] * (len(names) - len(units)) + units
    over = [row for row in above if row.line < header[0].line and not is_comment(row.cells[0])]
    groups = over[-1].cells if over and delimiter != SPACES else []
    columns, group = [], ""
    for index, name in enumerate(names):
        group = _at(groups, index) or group
        stated = [parse_heading(name).unit, unit_named(_at(units, index)), _at(cell_units, index)]
        # Units that disagree are kept side by side, which no reader accepts.
        columns.append(Column(name, " ".join(dict.fromkeys(filter(None, stated))), group))
    return tuple(columns)


def _at(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""
