"""Turns the sheets of an xlsx workbook into tab-separated text for the table reader."""

import csv
import io
import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta

from devices.formats.errors import FormatError, damaged, empty_file, excerpt
from devices.formats.limits import Limits

_FILLED_CELL = re.compile(rb"<(?:\w{1,20}:)?c(\s[^<>]*)?(?<!/)>")
_ANY_CELL = re.compile(rb"<(?:\w{1,20}:)?c[\s/>]")
_ROW = re.compile(rb"<(?:\w{1,20}:)?row[\s/>]")
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{0,9})(\d{1,18})""")
_SHARED_STRING = re.compile(rb"<(?:\w{1,20}:)?si[\s>]")
_STATED_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'](\d{1,18})""")
_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def check_sheets(parts: Iterable[bytes], limits: Limits) -> None:
    """Measures the XML first: calamine allocates the whole rectangle that the cells span."""
    cells = shared_uses = longest_shared = 0
    for xml in parts:
        if b"sheetData" in xml:
            limits.check_cells(sum(map(xml.count, (b"<c>", b"<c ", b":c>", b":c "))))
            rows, columns = _extent(xml, limits)
            cells += rows * columns
            limits.check_table(rows, columns)
            limits.check_cells(cells)
            shared_uses += xml.count(b'"s"') + xml.count(b"'s'")
        if b"sst" in xml:
            for stated in _STATED_COUNT.finditer(xml):
                limits.check_cells(int(stated[1]))
            longest_shared = max(longest_shared, _longest_gap(_SHARED_STRING, xml))
    # Every use of a shared string is a copy. The bound is loose, hence the factor.
    limits.check_unpacked_bytes(shared_uses * longest_shared // 4)


def _extent(xml: bytes, limits: Limits) -> tuple[int, int]:
    rows, letters, unplaced = 0, {b""}, False
    for cell in _FILLED_CELL.finditer(xml):
        places = _PLACE.findall(cell[1] or b"")
        if not places:
            unplaced = True
            break
        for column, row in places:
            letters.add(column)
            rows = max(rows, int(row))
        if rows > limits.max_rows or len(letters) > limits.max_columns + 1:
            break
    columns = max(map(_column_number, letters))
    if unplaced:
        # A cell without an address follows the one before it.
        limits.check_table(xml.count(b"row") // 2)
        places = _PLACE.findall(xml)
        by_row = _ROW.split(xml)
        rows = max((int(row) for _, row in places), default=0) + len(by_row)
        columns = max((_column_number(column) for column, _ in places), default=0)
        columns += max(len(_ANY_CELL.findall(row)) for row in by_row)
    return rows, columns


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**i for i, letter in enumerate(reversed(letters.upper())))


def _longest_gap(pattern: re.Pattern[bytes], xml: bytes) -> int:
    longest, previous = 0, None
    for match in pattern.finditer(xml):
        if previous is not None:
            longest = max(longest, match.start() - previous)
        previous = match.start()
    return 0 if previous is None else max(longest, len(xml) - previous)


def sheets_as_text(content: bytes, limits: Limits) -> tuple[tuple[str, bytes], ...]:
    """The visible sheets that hold anything. Line numbers are the sheet's row numbers."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheets: list[tuple[str, bytes]] = []
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        limits.check_members(len(workbook.sheets_metadata))
        for index, sheet in enumerate(workbook.sheets_metadata):
            if sheet.typ != SheetTypeEnum.WorkSheet or sheet.visible != SheetVisibleEnum.Visible:
                continue
            rows = workbook.get_sheet_by_index(index).to_python(skip_empty_area=False)
            if (text := _as_text(rows)).strip():
                sheets.append((excerpt(sheet.name), text))
                limits.check_unpacked_bytes(sum(len(text) for _, text in sheets))
    except (FormatError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException:  # A panic in Rust is not an Exception.
        raise damaged() from None
    if not sheets:
        raise empty_file()
    return tuple(sheets)


def _as_text(rows: list[list]) -> bytes:
    if rows and len(rows[0]) == 1:
        # A CSV opened with the wrong separator: each line sits whole in one cell.
        return "".join(f"{_cell(row[0])}\n" for row in rows).encode()
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(map(_cell, r) for r in rows)
    return text.getvalue().encode()


def _cell(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal keeps 3.084 from being taken for three thousand.
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(value, timedelta) and value.days > 0:
        return f"{value // timedelta(hours=1)}:{datetime.min + value:%M:%S.%f}"
    if isinstance(value, date) and value.year <= 1900:  # A time of day that has passed midnight.
        return f"{value:%H:%M:%S.%f}"
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value).replace("\r", " ").replace("\n", " ")
