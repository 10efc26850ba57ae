"""The rows of a large text file, read by pandas once the layout is known from its start."""

import re
import warnings
from pathlib import Path

import numpy as np

from tsdesk.core.errors import UserError
from tsdesk.core.messages import msg
from tsdesk.core.progress import checkpoint
from tsdesk.io.tabular.date_column import iso_days
from tsdesk.io.tabular.sheet import Sheet

_QUICK_MISSING = ["", "NA", "N/A", "N/E", "ND", "N/D", "null", ".", "..", "-", "#N/A", "n.d."]


class _Column:
    """Filled in place, so that it is never held twice. It is numbers or days until a piece is not."""

    def __init__(self, room: int, dated: bool) -> None:
        self._store = np.empty(room + room // 4, "datetime64[D]" if dated else float)
        self._length = 0

    @property
    def cells(self) -> np.ndarray:
        return self._store[: self._length]

    def extend(self, piece: np.ndarray) -> None:
        if self._store.dtype.kind == "M" and (days := iso_days(piece)) is not None:
            piece = days.view("datetime64[D]")
        stop = self._length + len(piece)
        kind = self._store.dtype if piece.dtype == self._store.dtype else np.dtype(object)
        if stop > len(self._store) or kind != self._store.dtype:
            cells, self._store = self.cells, np.empty(max(len(self._store), stop + stop // 2), kind)
            self._store[: self._length] = cells
        self._store[self._length : stop], self._length = piece, stop


def read_columns(
    path: Path, encoding: str, head: Sheet, first: int, mark: str, dates: tuple[int, ...], rows: int
) -> list[np.ndarray]:
    """From row `first` on. `rows` is a guess at how many there are."""
    import pandas as pd

    width = head.grid.shape[1]
    columns = [_Column(rows, j in dates) for j in range(width)]
    done = 0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pd.errors.DtypeWarning)
        warnings.simplefilter("error", pd.errors.ParserWarning)
        try:
            for chunk in pd.read_csv(
                # By name, pandas reads UTF-8 as bytes, which is much quicker.
                str(path),
                compression=None,
                sep=r"\s+" if head.delimiter == " " else head.delimiter,
                header=None,
                names=range(width),
                index_col=False,
                skiprows=first,
                skip_blank_lines=width > 1,
                decimal=mark if mark != head.delimiter else ".",
                encoding=encoding,
                encoding_errors="replace",
                na_values=_QUICK_MISSING,
                keep_default_na=False,
                dtype=dict.fromkeys(dates, object),
                chunksize=max(1000, 2**19 // width),
            ):
                done += len(chunk)
                checkpoint(min(done / rows, 1.0))
                for column, (_, piece) in zip(columns, chunk.items(), strict=True):
                    column.extend(piece.to_numpy(float if piece.dtype.kind in "fiub" else object))
        except (pd.errors.ParserError, pd.errors.ParserWarning) as error:
            line = re.search(r"(?:line|row) (\d+)", str(error))
            raise UserError(
                msg(
                    "Row {row} does not have the fields of the header. Correct it.",
                    row=line[1] if line else "?",
                )
            ) from error
    return [column.cells for column in columns]
