"""The one reader under every table-like input: spectra, recordings, trends and frames."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats, Ints
from devices.formats.body import Block, Body
from devices.formats.cells import DoubtfulMarkError, parse_number, proven_marks
from devices.formats.containers import unpack
from devices.formats.dialect import Row, find_delimiter, is_sep_line, split_rows
from devices.formats.errors import FormatError, excerpt, gettext_noop, no_rows, not_a_measurement
from devices.formats.headers import words_of
from devices.formats.layout import Column, Layout, find_layout
from devices.formats.limits import UPLOAD_LIMITS, Limits
from devices.formats.text import is_text, to_utf8

Texts = NDArray[np.object_]

_TOP_LINES = 400
_TOP_BYTES = 1 << 17
_SAMPLE_CELLS = 1500
_LONGEST_CELL_BYTES = 100
_QUOTED_LINE = re.compile(rb'^"([^"\n]*[,;\t][^"\n]*)"$', re.MULTILINE)
# NumPy's parser knows only the point. A mark in doubt becomes a letter, to be read cell by cell.
_FOR_NUMPY = {".": None, ",": bytes.maketrans(b",.", b".x"), "": bytes.maketrans(b",.", b"xx")}


class Table:
    """Cells are parsed on request, so ask for all the columns you need in one call.

    Without a header every name is empty. `remarks` are the lines that are neither header nor
    row (titles, comments, footers), each with its line number.
    """

    def __init__(self, layout: Layout, body: Body, remarks: list[tuple[int, str]]) -> None:
        self.columns: tuple[Column, ...] = layout.columns
        self.has_header = bool(layout.header)
        self.numeric_columns = layout.numeric
        self.remarks = (*remarks, *sorted(body.remarks))
        self._blocks = body.blocks
        self._header_end = layout.header[-1].last_line if layout.header else 0

    def __len__(self) -> int:
        return sum(len(block.lines) for block in self._blocks)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(column.name for column in self.columns)

    def find(self, *names: str) -> int | None:
        """The column with the first of these names, whatever its case, accents or punctuation."""
        own = ["".join(words_of(name)) for name in self.names]
        wanted = ("".join(words_of(name)) for name in names)
        return next((own.index(name) for name in wanted if name in own), None)

    def line(self, row: int) -> int:
        """The line of the file, from 1, on which a row (from 0) starts."""
        for block in self._blocks:
            if row < len(block.lines):
                return block.lines[row]
            row -= len(block.lines)
        raise IndexError(row)

    def empty_lines(self) -> Ints:
        """How many lines with nothing in them were passed over before each row."""
        lines = np.concatenate(
            [
                np.arange(own.start, own.stop) if isinstance(own, range) else np.array(own)
                for own in (block.lines for block in self._blocks)
            ]
        )
        lines = np.r_[self._header_end or lines[0] - 1, lines]
        return np.diff(lines - np.searchsorted([line for line, _ in self.remarks], lines)) - 1

    def first_row(self) -> list[str]:
        block = self._blocks[0]
        line = bytes(block.content).partition(b"\n")[0].decode()
        return [cell.strip() for cell in line.split(block.delimiter)]

    def numbers(self, *columns: int) -> Floats:
        """One array per column, stacked. A gap is NaN; text is a FormatError naming its line."""
        return self.select(columns)[0]

    def text(self, column: int) -> list[str]:
        return [cell for cells in self.text_in_blocks(column) for cell in cells]

    def text_in_blocks(self, column: int) -> Iterator[list[str]]:
        """`text`, a few thousand rows at a time, for a column too long to hold as strings."""
        for block in self._blocks:
            yield [row.split(block.delimiter)[column].strip() for row in block.rows()]

    def select(self, columns: Sequence[int], text: int | None = None) -> tuple[Floats, Texts]:
        """`numbers(*columns)` and the untrimmed cells of column `text`, in one pass."""
        marks = self._decimal_marks(columns)
        numbers = np.empty((len(columns), len(self)))
        texts = np.empty(0 if text is None else len(self), dtype=object)
        start = 0
        for block in self._blocks:
            part = slice(start, start + len(block.lines))
            try:
                _parse_at_once(block, columns, marks, text, numbers[:, part], texts[part])
            except ValueError:
                self._parse_by_cell(block, columns, marks, text, numbers[:, part], texts[part])
            start = part.stop
        return numbers, texts

    def _parse_by_cell(
        self,
        block: Block,
        columns: Sequence[int],
        marks: list[str],
        text: int | None,
        numbers: Floats,
        texts: Texts,
    ) -> None:
        rows = [row.split(block.delimiter) for row in block.rows()]
        if text is not None:
            texts[:] = [row[text] for row in rows]
        for out, column, mark in zip(numbers, columns, marks, strict=True):
            cells = [row[column] for row in rows]
            joined = "\n".join(cells).replace("−", "-").replace("_", "x")
            plain = joined.encode().translate(_FOR_NUMPY[mark])
            out[:] = list(map(_float_or_nan, plain.split(b"\n")))
            for index in np.flatnonzero(np.isnan(out)).tolist():
                try:
                    out[index] = parse_number(cells[index], mark, self.columns[column].unit)
                except ValueError as error:
                    raise not_a_number(error, block.lines[index], cells[index]) from None

    def _decimal_marks(self, columns: Sequence[int]) -> list[str]:
        """Each column's own cells decide, then the other columns; "" if nothing does."""
        if all(block.delimiter == "," for block in self._blocks):
            return ["."] * len(columns)
        blocks = self._blocks[:: max(1, len(self._blocks) // 3)]
        wanted = max(2, _SAMPLE_CELLS // len(self.columns) // len(blocks))
        sample = []
        for block in blocks:
            rows = block.rows()
            sample += [row.split(block.delimiter) for row in rows[:: max(1, len(rows) // wanted)]]
        cells = list(zip(*sample, strict=True))
        own = [proven_marks(cells[column]) for column in columns]
        shared = set().union(*own) or set().union(*map(proven_marks, cells))
        if not shared:
            # Thousands are not marked on every number of several columns, as three decimals are.
            for mark in ".,":
                always = sum(all(mark in cell for cell in cells[column]) for column in columns)
                if always >= min(2, len(columns)):
                    shared.add(mark)
        return [next(iter(m)) if len(m := marks or shared) == 1 else "" for marks in own]


def _parse_at_once(
    block: Block,
    columns: Sequence[int],
    marks: list[str],
    text: int | None,
    numbers: Floats,
    texts: Texts,
) -> None:
    mark = marks[0] if len(set(marks)) == 1 else ""
    translation = None if block.delimiter == "," else _FOR_NUMPY[mark]
    rows = block.rows(translation)
    if "" in rows:
        raise ValueError("NumPy would skip an empty row")
    fields: list[tuple] = [("numbers", "f8", (len(columns),))]
    used = list(columns)
    if text is not None and translation is None:
        fields.append(("text", "O"))
        used.append(text)
    parsed = np.loadtxt(rows, fields, None, block.delimiter, usecols=used, ndmin=1)
    numbers[:] = parsed["numbers"].T
    if text is not None and translation is None:
        texts[:] = parsed["text"]
    elif text is not None:
        texts[:] = [row.split(block.delimiter)[text] for row in block.rows()]


def _float_or_nan(cell: bytes) -> float:
    try:
        return float(cell)
    except ValueError:
        return np.nan


def not_a_number(error: ValueError, line: int, cell: str) -> FormatError:
    if isinstance(error, DoubtfulMarkError):
        template = gettext_noop(
            "On line %(line)s, the mark in “%(value)s” could stand for decimals or for thousands. "
            "Save the numbers without thousands separators."
        )
    else:
        template = gettext_noop(
            "Line %(line)s has “%(value)s” where a number should be. Correct or remove that line."
        )
    return FormatError(template, line=line, value=excerpt(cell))


def read_table(content: bytes, limits: Limits = UPLOAD_LIMITS) -> Table:
    """Reads text or a workbook's fullest sheet, packed or not. Raises only FormatError."""
    members = unpack(content, limits)
    member = next(members)
    if next(members, None):
        raise FormatError(gettext_noop("The archive holds several files. Send one at a time."))
    content = max((text for _, text in member.sheets), key=len, default=member.content)
    if not is_text(content):
        raise not_a_measurement()
    return parse_table(to_utf8(content), limits)


def parse_table(text: bytes, limits: Limits) -> Table:
    """As `read_table`, for text that has been through `to_utf8`."""
    line_count = text.count(b"\n")
    limits.check_table(line_count)
    _check_line_lengths(text, limits)
    lines = _top_lines(text)
    if sum(bool(_QUOTED_LINE.match(line)) for line in lines) > 0.6 * len(lines):
        # A spreadsheet that missed the separator saves each line as one quoted cell.
        text = _QUOTED_LINE.sub(rb"\1", text)
        lines = _top_lines(text)
    delimiter = find_delimiter([line.decode() for line in lines])
    padding = {",": b";", ";": b","}.get(delimiter)
    if padding and any(line.endswith(padding) for line in lines):
        # It also pads short lines with its own separator.
        text = b"\n".join(line.rstrip(padding) for line in text.split(b"\n"))
        lines = _top_lines(text)
    if not lines:
        raise no_rows()
    decoded = [line.decode() for line in lines]
    limits.check_table(1, max(line.count(delimiter[0]) for line in decoded) // 10)
    layout = _layout(decoded, delimiter)
    if delimiter == "," and layout and _is_one_column_of_decimal_commas(layout, decoded):
        delimiter = ";"
        layout = _layout(decoded, delimiter)
    if layout is None:
        raise no_rows()
    limits.check_table(line_count, len(layout.columns))
    start = sum(len(line) + 1 for line in lines[: layout.first_line - 1])
    body = Body(text, start, delimiter, layout)
    if not body.blocks:
        raise no_rows() if len(layout.columns) > 1 else not_a_measurement()
    header = {line for row in layout.header for line in range(row.line, row.last_line + 1)}
    above = [
        (number, line)
        for number, line in enumerate(decoded[: layout.first_line - 1], 1)
        if number not in header and line.strip(' \t,;"') and not is_sep_line(line)
    ]
    return Table(layout, body, above)


def _layout(lines: list[str], delimiter: str) -> Layout | None:
    return find_layout([Row(*row) for row in split_rows("\n".join(lines), delimiter)], delimiter)


def _check_line_lengths(text: bytes, limits: Limits) -> None:
    longest = limits.max_columns * _LONGEST_CELL_BYTES
    for start in range(0, len(text) - longest, longest):
        if text.find(b"\n", start, start + longest) < 0:
            limits.check_table(1, limits.max_columns + 1)


def _top_lines(text: bytes) -> list[bytes]:
    lines: list[bytes] = []
    start = 0
    while start < len(text) and len(lines) < _TOP_LINES and (start < _TOP_BYTES or len(lines) < 12):
        stop = text.find(b"\n", start) + 1 or len(text) + 1
        lines.append(text[start : stop - 1])
        start = stop
    return lines


def _is_one_column_of_decimal_commas(layout: Layout, lines: list[str]) -> bool:
    """One name above rows such as 40,53."""
    rows = [line for line in lines[layout.first_line - 1 :] if line]
    return (
        not layout.header
        and layout.first_line > 1
        and all(re.fullmatch(r"-?\d+(,\d+([eE][-+]?\d+)?)?", row) for row in rows)
    )
