"""Any data file as pages. Its first bytes choose the reader, since extensions are often wrong."""

import re
import zipfile
from collections.abc import Callable
from pathlib import Path

from tsdesk.core.errors import UserError
from tsdesk.core.messages import Message, msg
from tsdesk.io.encoding import decoded
from tsdesk.io.files import reading
from tsdesk.io.formats import delimited, eviews, gretl, statistical, workbook
from tsdesk.io.formats.tsw import read_document
from tsdesk.io.imported import Imported, ReadOptions, Remarks

Reader = Callable[[Path, ReadOptions], Imported]
TABLE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".prn",
    ".xlsx",
    ".xlsm",
    ".xlsb",
    ".xls",
    ".ods",
    ".htm",
    ".html",
)
DATA_SUFFIXES = (*TABLE_SUFFIXES, ".dta", ".sav", ".zsav", ".gdt", ".wf1", ".wf2")


def _read_own(path: Path, options: ReadOptions) -> Imported:
    workfile = read_document(path).workfile
    assert workfile is not None
    return Imported(workfile.pages, Remarks())


def is_workfile(path: Path) -> bool:
    if path.suffix.lower() == ".tsw":
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return "document.json" in archive.NameToInfo
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def _reader(path: Path, start: bytes) -> tuple[Reader, Message]:
    suffix, text = path.suffix.lower(), decoded(start).lstrip().lower()
    if is_workfile(path):
        return _read_own, msg("a tsdesk workfile")
    if start.startswith(eviews.SIGNATURES) or suffix == ".wf1":
        return eviews.read_wf1, msg("an EViews workfile")
    if suffix == ".wf2":
        return eviews.read_wf2, msg("an EViews workfile")
    if suffix == ".gdt" or "<gretldata" in text:
        return gretl.read_gretl, msg("a gretl data file")
    if suffix == ".dta" or start.startswith(b"<stata_dta>"):
        return statistical.read_stata, msg("a Stata file")
    if suffix in (".sav", ".zsav") or start.startswith((b"$FL2", b"$FL3")):
        return statistical.read_spss, msg("an SPSS file")
    if start.startswith(workbook.SIGNATURES):
        return workbook.read_workbook, msg("a spreadsheet without a password")
    if re.match(r"<(!doctype|html|table|meta|head|body|style|div|\?xml|!--)", text):
        return workbook.read_html, msg("a web page with a table")
    return delimited.read_delimited, msg("a table of text")


def read_data(path: Path, options: ReadOptions) -> Imported:
    with reading(path, msg("a data file")), path.open("rb") as file:
        start = file.read(2000)
    if not start:
        raise UserError(msg("“{name}” is empty. Choose a file with data.", name=path.name))
    read, kind = _reader(path, start)
    with reading(path, kind):
        return read(path, options)
