"""Where the table is in a sheet, and which of its columns give the dates."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from tsdesk.core.arrays import Floats
from tsdesk.data.names import without_accents
from tsdesk.io.tabular.date_cells import DateCell, date_cell, period_cell, suggests_dates
from tsdesk.io.tabular.date_column import serial_days
from tsdesk.io.tabular.numbers import is_missing, is_number

# Only this corner of a sheet is searched for its layout.
HEAD_ROWS, _HEAD_COLUMNS = 200, 40
_TOTALS = re.compile(r"\b(sub)?total|promedio|average|\bsuma?\b|\bmedia\b|\bmean\b|anual|annual|acumulado")

Style = Literal["cells", "serial", "decimal", "parts"]


@dataclass(frozen=True)
class DatePlace:
    """`parts` are a year and a period, and perhaps a day: in columns side by side, or mixed in one."""

    columns: tuple[int, ...]
    style: Style
    first: int
    count: int = 0
    certain: bool = True


def is_total(cell: Any) -> bool:
    return isinstance(cell, str) and _TOTALS.search(without_accents(cell)) is not None


def is_words(cell: Any) -> bool:
    return isinstance(cell, str) and not is_number(cell) and not is_missing(cell)


def is_blank(cell: Any) -> bool:
    return cell == "" or cell != cell


def read_dates(style: Style, columns: Sequence[np.ndarray]) -> list[DateCell | None]:
    if style == "cells":
        return [date_cell(cell) for cell in columns[0].tolist()]
    if style == "parts":
        return _from_parts(columns)
    numbers = np.array([_plain_number(cell) for cell in columns[0].tolist()])
    valid = (numbers > 0) & (numbers < (2_958_466 if style == "serial" else 3000))
    if style == "serial":
        days = serial_days(np.where(valid, numbers, 100)).astype("datetime64[D]").tolist()
        return [date_cell(day) if good else None for day, good in zip(days, valid, strict=True)]
    months = np.round(np.where(valid, numbers, 1) * 12).astype(int).tolist()
    return [
        DateCell("month", m // 12, m % 12 + 1) if good else None
        for m, good in zip(months, valid, strict=True)
    ]


def _plain_number(cell: Any) -> float:
    try:
        return float(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except (TypeError, ValueError):
        return np.nan


def _from_parts(columns: Sequence[np.ndarray]) -> list[DateCell | None]:
    """A year holds until the next one is given."""
    dates: list[DateCell | None] = []
    year = 0
    for cells in zip(*(column.tolist() for column in columns), strict=True):
        given = date_cell(cells[0])
        period = period_cell(cells[:2][-1])
        # A year beside another word is a column's header, as in a grid of months by years.
        if given is not None and (len(cells) == 1 or period or is_blank(cells[1]) or is_total(cells[1])):
            year = given.year
        if len(cells) == 1 and given is not None:
            dates.append(None if given.kind == "year" else given)
        elif not year or period is None or (len(cells) > 1 and given is None and not is_blank(cells[0])):
            dates.append(None)
        elif len(cells) == 3:
            day = _plain_number(cells[2])
            dates.append(DateCell("day", year, period[1], int(day)) if day in range(1, 32) else None)
        else:
            dates.append(DateCell(period[0], year, period[1]))
    return dates


def find_dates(grid: np.ndarray, column: int | None = None) -> DatePlace | None:
    """The likeliest dates that run down the sheet; in `column` if that is given."""
    head = grid[:HEAD_ROWS]
    if column is not None and column >= grid.shape[1]:
        return None
    filled = [j for j in range(min(grid.shape[1], 10 * _HEAD_COLUMNS)) if (head[:, j] != "").any()]
    numeric = np.array(
        [[is_number(cell) for cell in row] for row in head[:, filled[:_HEAD_COLUMNS]].tolist()], bool
    )
    places = []
    for j in filled[:_HEAD_COLUMNS] + filled[_HEAD_COLUMNS:][-1:] if column is None else [column]:
        for columns, style in _candidates(head, j, filled):
            others = [i for i, each in enumerate(filled[:_HEAD_COLUMNS]) if each not in columns]
            leading = sum(bool(numeric[:, i].sum() > 1) for i in others if filled[i] < j) == 0
            place = _tried(head, columns, style, numeric[:, others].any(axis=1), leading, column is not None)
            if place is not None and (others or place.certain):
                places.append(place)
    best = max((place.count for place in places), default=0)
    # Distinct dates count, so that a column of full dates wins over one of repeated years.
    return next((place for place in places if place.count >= 0.9 * best), None)


def _candidates(head: np.ndarray, j: int, filled: list[int]) -> Iterator[tuple[tuple[int, ...], Style]]:
    def is_periods(k: int) -> bool:
        return _mostly([period_cell(cell) for cell in head[:, k].tolist() if cell != ""])

    def titled(k: int, pattern: str) -> bool:
        return any(re.fullmatch(pattern, without_accents(str(cell))) for cell in head[:30, k])

    cells = [cell for cell in head[:, j].tolist() if cell != ""]
    dates = [date_cell(cell) for cell in cells]
    if any(date and date.kind == "year" for date in dates):
        near = sorted((k for k in filled if k != j and abs(k - j) <= 3), key=lambda k: (k < j, abs(k - j)))
        days = [k for k in near if titled(k, "dia|day|dd")]
        for k in near:
            if k not in days and is_periods(k):
                yield (j, k, *days[:1]), "parts"
    if any(dates) and sum(is_words(cell) and period_cell(cell) is not None for cell in cells) > 1:
        yield (j,), "parts"
    if any(dates):
        yield (j,), "cells"
    numbers = np.array([_plain_number(cell) for cell in cells])
    numbers = numbers[np.isfinite(numbers)]
    if len(numbers) > 2 and _mostly([not is_words(cell) for cell in cells]):
        step = np.median(np.abs(np.diff(numbers)))
        if numbers.min() > 1000 and min(abs(step - 1 / parts) for parts in (2, 4, 12)) < 0.008:
            yield (j,), "decimal"
        elif 3000 < np.median(numbers) < 80_000:
            yield (j,), "serial"


def _mostly(found: Sequence[Any]) -> bool:
    """From the first hit to the last, whatever titles and notes surround them."""
    hits = [index for index, each in enumerate(found) if each]
    return bool(hits) and len(hits) >= 0.7 * (hits[-1] - hits[0] + 1)


def _tried(
    head: np.ndarray,
    columns: tuple[int, ...],
    style: Style,
    has_numbers: Any,
    leading: bool,
    forced: bool,
) -> DatePlace | None:
    cells = head[:, columns[:2][-1]]
    dates = read_dates(style, [head[:, j] for j in columns])
    rows = [row for row, date in enumerate(dates) if date]
    if not rows:
        return None
    first = next((row for row in rows if has_numbers[row]), rows[0])
    while first and dates[first - 1]:
        first -= 1
    while style == "parts" and not date_cell(head[first, columns[0]]):
        first -= 1
    found = [date for date in dates[first:] if date]
    # A row with numbers and no date counts against the column, unless it is a total or a year's heading.
    judged = [
        dates[row] is not None
        for row in range(len(dates))
        if dates[row]
        or (has_numbers[row] and not is_total(cells[row]) and not date_cell(head[row, columns[0]]))
    ]
    if sum(judged) < 0.6 * (len(judged) - 1) or (len(found) == 1 and len(judged) > 1):
        return None
    titles = [[cell for cell in head[max(first - 4, 0) : first, j] if cell != ""] for j in columns]
    hinted = forced or all(any(map(suggests_dates, each)) for each in titles)
    only_numbers = (style != "cells" and all(is_number(cell) for cell in cells[rows])) or found[0].numeric
    if only_numbers and not _believable(found, style, hinted, leading) and not forced:
        return None
    return DatePlace(columns, style, first, len(set(found)), certain=hinted or not only_numbers)


def _believable(dates: list[DateCell], style: Style, hinted: bool, leading: bool) -> bool:
    """Numbers are taken for dates only if their header says so, or they come first and step like a calendar."""
    if len({date.kind for date in dates}) > 1:
        return False
    parts = 12 if max(date.part for date in dates) > 4 else max(date.part for date in dates)
    by_day = (dates[0].kind == "day" and style != "serial") or len({date.day for date in dates}) > 5
    times: Floats = np.array(
        [(d.year * parts + d.part) * (31 if by_day else 1) + d.day * by_day for d in dates]
    )
    steps = np.abs(np.diff(times))
    if hinted:
        return len(steps) < 2 or np.median(steps) <= (366 if by_day else 12)
    ordered = (np.diff(times) > 0).all() or (np.diff(times) < 0).all()
    if not (leading and ordered and len(steps) > 1 and 1500 <= dates[0].year <= 2200):
        return False
    if style == "serial":
        month_edge = all(date.day == 1 for date in dates) or all(date.day >= 28 for date in dates)
        return month_edge and not by_day and np.ptp(steps) <= 1
    return bool(np.mean(steps <= (7 if by_day else 3 if style == "decimal" else 1)) >= 0.8)


def first_undated_row(grid: np.ndarray) -> int:
    """The first row that has about as many numbers as the rows of the table do."""
    head = grid[:HEAD_ROWS, : 2 * _HEAD_COLUMNS].tolist()
    numbers = np.array([sum(map(is_number, row)) for row in head])
    words = np.array([sum(map(is_words, row)) for row in head])
    if not numbers.any():
        return len(grid)
    usual = np.median(words[numbers > 0])
    full = np.array([sum(cell != "" for cell in row) for row in head])
    wide = full >= np.median(full[numbers > 0]) / 2
    first = int(np.argmax((numbers > 0) & (words <= usual) & (wide | (words == 0))))
    # Rows that lack their numbers belong to the table, back to its header.
    above = first
    while above and words[above - 1] <= usual and (full[above - 1] or grid.shape[1] == 1):
        above -= 1
    return above if above or full[0] else first
