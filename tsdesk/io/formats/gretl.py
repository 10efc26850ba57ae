"""gretl's .gdt files: XML, perhaps gzipped."""

import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from tsdesk.core.limits import check_size
from tsdesk.core.messages import msg
from tsdesk.core.periods import Frequency
from tsdesk.data.calendar import Calendar
from tsdesk.data.dates import parse_span
from tsdesk.data.names import name_from_header
from tsdesk.data.objects import Item, Series, TextSeries
from tsdesk.data.page import Page
from tsdesk.io.files import gunzipped
from tsdesk.io.imported import Imported, ReadOptions, Remarks
from tsdesk.io.tabular.date_column import calendar_of, iso_days
from tsdesk.io.tabular.sheet import DEFAULT_PAGE

_FREQUENCIES = {"1": "a", "2": "s", "4": "q", "12": "m", "52": "w", "5": "d5", "7": "d7"}


def read_gretl(path: Path, options: ReadOptions) -> Imported:
    content = gunzipped(path.read_bytes())
    if b"<!ENTITY" in content:
        raise ValueError("entities can expand without limit")
    root, remarks = ElementTree.fromstring(content), Remarks()
    variables, rows = root.findall("variables/variable"), root.findall("observations/obs")
    check_size(len(rows), len(variables))
    table = np.array(
        [[float(word.replace("NA", "nan")) for word in (row.text or "").split()] for row in rows]
    )
    table[~(np.abs(table) < 1e308)] = np.nan
    markers = np.array([row.get("label", "") for row in rows], dtype=object)
    codes = {each.get("owner"): re.findall(r'"([^"]*)"', each.text or "") for each in root.iter("valstrings")}
    objects: dict[str, Item] = {}
    for variable, values in zip(variables, table.T, strict=True):
        name, label = name_from_header(variable.attrib["name"], objects), variable.get("label", "")
        if texts := codes.get(variable.attrib["name"]):
            decoded = ["" if np.isnan(code) else texts[int(code) - 1] for code in values]
            objects[name] = TextSeries(np.array(decoded, dtype=object), label=label)
        else:
            objects[name] = Series(values.copy(), label=label)
    page = Page(DEFAULT_PAGE, _calendar(root, markers, remarks), objects)
    if markers.any() and not page.calendar.dated:
        page = replace(page, objects={name_from_header("obs", objects): TextSeries(markers), **objects})
    return Imported((page,), remarks)


def _calendar(root: ElementTree.Element, markers: np.ndarray, remarks: Remarks) -> Calendar:
    kind, code, start = root.get("type", ""), root.get("frequency", "1"), root.get("startobs", "1")
    if kind == "time-series":
        days = iso_days(np.array([marker.replace("/", "-") for marker in markers], dtype=object))
        if days is not None and (np.diff(days) > 0).all():
            found = calendar_of(days, 0)
            return found if found.length == len(days) else Calendar.irregular(days)
        if code in _FREQUENCIES and re.match(r"\d{4}", start):
            frequency = Frequency(_FREQUENCIES[code])
            return Calendar.starting(frequency, parse_span(start, frequency)[0], len(markers))
    if kind != "cross-section":
        remarks.notes.append(msg("The file's structure has no calendar here, so the data are undated."))
    return Calendar.undated(len(markers))
