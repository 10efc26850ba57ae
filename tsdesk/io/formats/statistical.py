"""Stata and SPSS files."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from tsdesk.core.limits import check_size
from tsdesk.io.imported import Imported, ReadOptions, Remarks
from tsdesk.io.tabular.layout import HEAD_ROWS
from tsdesk.io.tabular.sheet import Sheet, grid_of, read_sheet

STATA_ORIGIN = -3653
_SPSS_ORIGIN = -141428
_PER_YEAR = {"m": 12, "q": 4, "h": 2}


def _as_dates(values: np.ndarray, spelling: str) -> list[Any] | None:
    """Dates in a form that the table reader knows; None if the format is not one of dates."""
    stata = re.match(r"%-?(?:t([mqhwdcC])|(d))", spelling)
    unit = (stata[1] or stata[2]) if stata else ""
    if values.dtype != float or not (unit or re.match(r"[AEJS]?DATE|MOYR|QYR|WKYR|YMDHMS", spelling)):
        return None
    present = np.abs(values) < 1e15
    numbers = np.floor(np.where(present, values, 0)).astype(np.int64)
    if unit in _PER_YEAR:
        years, parts = np.divmod(numbers, _PER_YEAR[unit])
        dates = [f"{1960 + year}{unit}{part + 1}" for year, part in zip(years, parts, strict=True)]
    else:
        if unit == "w":
            new_years = (numbers // 52 - 10).astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)
            days = new_years + numbers % 52 * 7
        elif unit:
            days = numbers // (1 if unit == "d" else 86_400_000) + STATA_ORIGIN
        else:
            days = numbers // 86_400 + _SPSS_ORIGIN
        dates = days.astype("datetime64[D]").astype(str).tolist()
    return [date if known else "" for date, known in zip(dates, present, strict=True)]


def _read(reader_name: str, path: Path, options: ReadOptions) -> Imported:
    import pyreadstat

    read = getattr(pyreadstat, reader_name)
    _, meta = read(str(path), metadataonly=True, output_format="dict")
    check_size(meta.number_rows or 1, meta.number_columns)
    data, meta = read(str(path), disable_datetime_conversion=True, output_format="dict")
    dated, plain = {}, {}
    for name, cells in data.items():
        if meta.readstat_variable_types[name] == "string":
            plain[name] = np.array([cell or "" for cell in cells], dtype=object)
            continue
        values = np.array(cells, dtype=float)
        if meta.readstat_variable_types[name] == "float" and len(values) < 100_000:
            # 676.76 stored in four bytes is 676.760009765625.
            values = values.astype(np.float32).astype(str).astype(float)
        dates = _as_dates(values, meta.original_variable_types[name] or "")
        if dates is None:
            plain[name] = values
        else:
            dated[name] = np.array(dates, dtype=object)
    columns = dated | plain
    head = zip(*(column[:HEAD_ROWS].tolist() for column in columns.values()), strict=True)
    sheet = Sheet(
        grid_of([list(columns), *([cell if cell == cell else "" for cell in row] for row in head)]),
        read_body=lambda first, *_: [column[max(first - 1, 0) :] for column in columns.values()],
        labels={name: label for name, label in meta.column_names_to_labels.items() if label},
        first_row=1,
    )
    remarks = Remarks()
    return Imported((read_sheet(sheet, options, remarks),), remarks)


def read_stata(path: Path, options: ReadOptions) -> Imported:
    return _read("read_dta", path, options)


def read_spss(path: Path, options: ReadOptions) -> Imported:
    return _read("read_sav", path, options)
