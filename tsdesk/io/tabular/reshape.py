"""Sheets that are not one row a period: series in rows, and grids of years by months."""

import numpy as np

from tsdesk.core.messages import msg
from tsdesk.io.imported import Remarks
from tsdesk.io.tabular.date_cells import date_cell, period_cell, suggests_dates
from tsdesk.io.tabular.layout import DatePlace, find_dates, is_total
from tsdesk.io.tabular.numbers import is_missing

_SPELLED = {"month": "m", "quarter": "q", "half": "s", "part": "/"}


def upright(grid: np.ndarray, layout: str, remarks: Remarks) -> tuple[np.ndarray, DatePlace | None]:
    """The sheet with one row a period, and where its dates are."""
    down = None if layout == "rows" else find_dates(grid)
    if layout == "columns":
        return grid, down
    if down is not None and down.style == "cells" and (stacked := _stacked(grid, down, remarks)) is not None:
        return stacked, DatePlace((0,), "cells", 1)
    if down is not None and down.count > 2:
        return grid, down
    across = find_dates(grid.T)
    if layout != "rows" and (across is None or across.count <= max(1, down.count if down else 0)):
        return grid, down
    if across is not None and (stacked := _stacked(grid.T, across, remarks, _title(grid))) is not None:
        return stacked, DatePlace((0,), "cells", 1)
    remarks.notes.append(msg("The series are in rows."))
    if across is None:
        return grid.T, None
    top = min(across.columns)
    turned = _without_footnotes(grid[top:], across.first).T
    return turned, DatePlace(tuple(j - top for j in across.columns), across.style, across.first)


def _without_footnotes(grid: np.ndarray, first: int) -> np.ndarray:
    """Drop the last rows, which have no values and fewer labels than a series has."""
    labels, has_values = (grid[:, :first] != "").sum(axis=1), (grid[:, first:] != "").any(axis=1)
    last = stop = int(np.flatnonzero(has_values)[-1])
    while stop + 1 < len(grid) and labels[stop + 1] >= max(labels[last], 2):
        stop += 1
    return grid[: stop + 1]


def _title(grid: np.ndarray) -> str:
    """The first cell, if it stands alone in its row."""
    row = next((row for row in grid[:30] if (row != "").any()), grid[0])
    cells = [cell for cell in row if cell != ""]
    return str(cells[0]) if len(cells) == 1 else ""


def _stacked(grid: np.ndarray, years: DatePlace, remarks: Remarks, title: str = "") -> np.ndarray | None:
    """A date and a value in each row, if years run down the sheet and months or quarters across it."""
    column = years.columns[0]
    dates = [date_cell(cell) for cell in grid[years.first :, column]]
    rows = [(years.first + i, date.year) for i, date in enumerate(dates) if date and date.kind == "year"]
    above = [row for row in grid[: years.first] if (np.delete(row, column) != "").any()]
    if len(years.columns) > 1 or not rows or not above or len(rows) < sum(map(bool, dates)):
        return None
    periods = {j: period for j, cell in enumerate(above[-1]) if j != column and (period := period_cell(cell))}
    numbers = [number for _, number in periods.values()]
    others = [cell for j, cell in enumerate(above[-1]) if cell != "" and j > column and j not in periods]
    halves = numbers == [1, 2] and all(kind == "half" for kind, _ in periods.values())
    named = all(kind != "part" for kind, _ in periods.values())
    consecutive = len(numbers) > 2 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    if not (halves or (consecutive and (named or len(numbers) in (4, 12)))) or len(others) > len(numbers):
        return None
    cells = [
        (f"{year}{_SPELLED[kind]}{number}", grid[row, j])
        for row, year in sorted(rows, key=lambda each: each[1])
        for j, (kind, number) in periods.items()
    ]
    present = [i for i, (_, value) in enumerate(cells) if not (isinstance(value, str) and is_missing(value))]
    if not present:
        return None
    remarks.notes.append(msg("The sheet is a grid of years by periods, and was read as one series."))
    if others:
        left_out = msg("Left out of the grid: {names}.", names=tuple(map(str, others)))
        (remarks.notes if all(map(is_total, others)) else remarks.warnings).append(left_out)
    corner = str(above[-1][column])
    name = title or _title(grid) or ("" if suggests_dates(corner) else corner)
    return np.array([("date", name), *cells[present[0] : present[-1] + 1]], dtype=object)
