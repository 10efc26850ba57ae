"""Small look-alikes of the files that people have."""

import contextlib
import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tsdesk.core.errors import UserError
from tsdesk.core.messages import set_decimal_mark, set_language
from tsdesk.io.formats import delimited
from tsdesk.io.formats.delimited import read_text
from tsdesk.io.imported import Ambiguous, ReadOptions
from tsdesk.io.readers import read_data
from tsdesk.io.tabular import date_column

NA = np.nan


def page_of(text, **options):
    return read_text(text, ReadOptions(**options)).pages[0]


def contents(page):
    return page.calendar.range_text, {
        name: [x if x == x else None for x in item.values.tolist()] for name, item in page.objects.items()
    }


@pytest.mark.parametrize(
    ("dates", "frequency", "text"),
    [
        ("01/01/2020|01/02/2020|01/03/2020", "m", "2020m01 2020m03"),
        ("1/1/2020|2/1/2020|3/1/2020", "m", "2020m01 2020m03"),
        ("29.01.1945|02.03.1945", "m", "1945m01 1945m03"),
        ("29.01.1945|30.01.1945|02.03.1945", "i", "1945-01-29 1945-03-02"),
        ("1993/11|1993/12 p/|1994/01 /r1", "m", "1993m11 1994m01"),
        ("1993/03|1993/04|1994/01", "q", "1993q3 1994q1"),
        ("199303|199304|199401", "q", "1993q3 1994q1"),
        ("199311|199312|199401", "m", "1993m11 1994m01"),
        ("2020-01|2020-02|2020-03", "m", "2020m01 2020m03"),
        ("nov-99|dic-99|ene-00", "m", "1999m11 2000m01"),
        ("Agosto 1993|Septiembre de 1993|oct. 1993", "m", "1993m08 1993m10"),
        ("1993T3|1993T4|1994T1", "q", "1993q3 1994q1"),
        ("1993-III|1993-IV|1994-I", "q", "1993q3 1994q1"),
        ("Q3 1993|Q4 1993|Q1 1994", "q", "1993q3 1994q1"),
        ("3T93|4T93|1T94", "q", "1993q3 1994q1"),
        ("1993M01|1993M02|1993M03", "m", "1993m01 1993m03"),
        ("1993-I|1993-II|1994-I", "s", "1993s1 1994s1"),
        ("33970|34001|34029", "m", "1993m01 1993m03"),
        ("1993.25|1993.5|1993.75", "q", "1993q2 1993q4"),
        ("2020-01-31|2020-02-29|2020-03-31", "m", "2020m01 2020m03"),
        ("2020-03-31 00:00:00|2020-06-30 00:00:00|2020-09-30 00:00:00", "q", "2020q1 2020q3"),
        ("2021|2022*|2023 p/", "a", "2021 2023"),
        ("20240308|20240311|20240312", "d5", "2024-03-08 2024-03-12"),
        ("Mar 8 2024|Mar 9 2024|Mar 10 2024", "d7", "2024-03-08 2024-03-10"),
        ("05/03/2024|12/03/2024|19/03/2024", "w", "2024-03-05 2024-03-19"),
    ],
)
def test_dates(dates, frequency, text):
    page = page_of("Fecha;y\n" + "".join(f"{date};{i}\n" for i, date in enumerate(dates.split("|"))))
    assert (page.calendar.frequency, page.calendar.range_text, list(page.objects)) == (frequency, text, ["y"])


@pytest.mark.parametrize(
    ("separator", "cells", "expected"),
    [
        (",", ["0.125", "1.250"], [0.125, 1.25]),
        (";", ["3.678,62", "$ 1.000"], [3678.62, 1000]),
        (",", ['" 67,311,748 "', '"1,234"'], [67311748, 1234]),
        (",", ['"386,94K"', '"1,2M"', '"-4,09%"'], [386940, 1.2e6, -4.09]),
        ("\t", ["1 234,5", "(2,5)", "−3", "4,5 p/"], [1234.5, -2.5, -3, 4.5]),
        ("\t", ["987", "1,234"], [987, 1234]),
        (";", ["N/E", "ND", ".", "#N/A", "-", "1,5E-03"], [NA, NA, NA, NA, NA, 0.0015]),
        (" ", [".5", "-.25"], [0.5, -0.25]),
    ],
)
def test_numbers_come_from_the_file_whatever_the_language(separator, cells, expected):
    set_language("es")
    set_decimal_mark(",")
    text = f"Mes{separator}y\n" + "".join(
        f"2020-{i + 1:02d}{separator}{cell}\n" for i, cell in enumerate(cells)
    )
    assert_allclose(page_of(text).objects["y"].values, expected)


ONE_SERIES = "2019m11 2020m02", {"ventas": [1, 2, 3, 4]}
SHAPES = {
    "titles and notes": (
        "Banco\n\nConsulta: 15/03/2026\n;\nFecha;Ventas\n2019/11;1\n2019/12;2\n2020/01;3\n2020/02;4\n"
        "Total;10\n\nFuente: yo\n"
    ),
    "newest first": "date,ventas\n2020-02-01,4\n2020-01-01,3\n2019-12-01,2\n2019-11-01,1\n",
    "empty rows and columns": ";;;\n;Fecha;;Ventas\n;2019/11;;1\n;2019/12;;2\n;;;\n;2020/01;;3\n;2020/02;;4\n",
    "dates last": "ventas,mes\n1,2019-11\n2,2019-12\n3,2020-01\n4,2020-02\n",
    "units under the names": "Fecha,Ventas\n,(pesos)\n2019/11,1\n2019/12,2\n2020/01,3\n2020/02,4\n",
    "year given once": "Año,Mes,Ventas\n2019,Noviembre,1\n,Diciembre,2\n2020 p/,Enero,3\n,Febrero,4\n",
    "year and month as numbers": "month,year,ventas\n11,2019,1\n12,2019,2\n1,2020,3\n2,2020,4\n",
    "years as headings": "Periodo,Ventas\n2019,3\nNov,1\nDic,2\n2020,7\nEne,3\nFeb,4\n",
    "series in rows": "Título\nSerie,nov-19,dic-19,ene-20,feb-20\nVentas,1,2,3,4\nFuente: yo\n",
    "rows under two headers": ",2019,,2020,\n,Nov,Dic,Ene,Feb\nVentas,1,2,3,4\n",
    "years by months": (
        "Ventas\nAño,Ene,Feb,Mar,Abr,May,Jun,Jul,Ago,Sep,Oct,Nov,Dic,Total\n2019,,,,,,,,,,,1,2,3\n"
        "2020,3,4,,,,,,,,,,,7\n"
    ),
    "months by years": "Ventas\nMes,2019,2020\nEne,,3\nFeb,,4\n"
    + "".join(f"{m},,\n" for m in ("Mar", "Abr", "May", "Jun", "Jul", "Ago", "Sep", "Oct"))
    + "Nov,1,\nDic,2,\n",
    "declared separator": "sep=|\nFecha|Ventas\n2019/11|1\n2019/12|2\n2020/01|3\n2020/02|4",
    "subtotals": "Fecha,Ventas\n2019/11,1\n2019/12,2\nTotal 2019,3\n2020/01,3\n2020/02,4\n",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(shape):
    assert contents(page_of(SHAPES[shape])) == ONE_SERIES


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "mac_roman", "cp850", "utf-16", "utf-16-le", "utf-16-be"]
)
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    (tmp_path / "a.csv").write_bytes(
        line_end.join(["Año;Inflación;Índice", "2020;1,5;2", "2021;2,5;3"]).encode(encoding)
    )
    page = read_data(tmp_path / "a.csv", ReadOptions()).pages[0]
    assert contents(page) == ("2020 2021", {"inflación": [1.5, 2.5], "índice": [2, 3]})


def test_headers_become_distinct_names_and_stay_as_labels():
    page = page_of("date,PIB (%),PIB %,2nd,C,=1+1,País\n2020,1,2,3,4,5,México\n2021,1,2,3,4,5,Perú\n")
    assert list(page.objects) == ["pib", "pib_2", "x2nd", "c_", "x1_1", "país"]
    assert (page.objects["x1_1"].label, page.objects["país"].values[1]) == ("=1+1", "Perú")


def test_merged_headers_are_joined():
    assert list(page_of("Año,México,,Perú,\n,PIB,IPC,PIB,IPC\n2020,1,2,3,4\n2021,1,2,3,4\n").objects) == [
        "méxico_pib",
        "méxico_ipc",
        "perú_pib",
        "perú_ipc",
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y\n1\n\n3\n", ("1 3", {"y": [1, None, 3]})),
        ("y\n1,5\n2,25\n", ("1 2", {"y": [1.5, 2.25]})),
        ("Ventas netas\n1500\n1620\n1710\n", ("1 3", {"ventas_netas": [1500, 1620, 1710]})),
        (" .5 \r\n .25 \r\n", ("1 2", {"series01": [0.5, 0.25]})),
        ("a,b\nNA,NA\n1,2\n3,4\n", ("1 3", {"a": [None, 1, 3], "b": [None, 2, 4]})),
        ("a,b\n2001.5,1\n1987.25,2\n2044.75,3\n", ("1 3", {"a": [2001.5, 1987.25, 2044.75], "b": [1, 2, 3]})),
        ("date,y\n2020-01,1\n2020-02,2\n2020-05,5\n", ("2020m01 2020m05", {"y": [1, 2, None, None, 5]})),
        (
            "id,year,y\nA,2020,1\nA,2021,2\nB,2020,3\n",
            ("1 3", {"id": ["A", "A", "B"], "year": [2020, 2021, 2020], "y": [1, 2, 3]}),
        ),
    ],
)
def test_undated_files_gaps_and_panels(text, expected):
    assert contents(page_of(text)) == expected


@pytest.mark.parametrize(
    ("text", "option", "settled"),
    [
        ("d,y\n03/04/2020,1\n05/07/2020,2\n06/11/2020,3\n", {"date_order": "dmy"}, ("2020m04 2020m11", 1)),
        ('año,y\n2020,"1,234"\n2021,"2,500"\n', {"decimal": "comma"}, ("2020 2021", 1.234)),
    ],
)
def test_a_true_ambiguity_names_the_option_that_settles_it(text, option, settled):
    with pytest.raises(Ambiguous, match=r"dates=dmy|decimal=comma") as caught:
        page_of(text)
    page = page_of(text, **option)
    assert (caught.value.field, page.calendar.range_text, page.objects["y"].values[0]) == (*option, *settled)


def test_other_dates_in_the_file_settle_the_order():
    assert (
        page_of("Consulta: 03/25/2021\nd,y\n03/04/2020,1\n05/07/2020,2\n06/11/2020,3\n").calendar.range_text
        == "2020m03 2020m06"
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("d,y\n2020-01,1\n2020-02,2\n2020-13,3\n2020-04,4\n2020-05,5\n", "Row 4.*2020-13"),
        ("d,y\n2020-01-01,1\n2020-02-30,2\n", "2020-02-30"),
        ("d,y\n2020-01,1,5\n2020-02,2,5\n", "3 fields"),
        ('d,y\n2020,"1\n2021,2\n2022,3\n2023,4\n2024,5\n', "never closed"),
        ("just\nwords\n", "No table"),
    ],
)
def test_what_would_be_misread_is_refused(text, cause):
    with pytest.raises(UserError, match=cause):
        page_of(text)


def test_a_stray_word_among_numbers_is_reported():
    imported = read_text("d,y\n2020,1\n2021,12a\n2022,3\n2023,4\n", ReadOptions())
    assert "“12a”" in str(imported.remarks.warnings[0])


def test_a_start_date_replaces_or_supplies_the_dates():
    for text in ("y\n1\n2\n", "año,y\n2020,1\n2021,2\n"):
        assert contents(page_of(text, frequency="q", start="1990q4")) == ("1990q4 1991q1", {"y": [1, 2]})


def test_the_sheet_with_the_data_is_found(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Índice de cuadros"])
    sheet = book.create_sheet("Datos")
    for row in [["Título"], [], ["Fecha", "y"], *([datetime.date(2020, m, 1), m] for m in range(1, 6))]:
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert contents(read_data(tmp_path / "a.xlsx", ReadOptions()).pages[0]) == (
        "2020m01 2020m05",
        {"y": [1, 2, 3, 4, 5]},
    )
    with pytest.raises(UserError, match="Sheet, Datos"):
        read_data(tmp_path / "a.xlsx", ReadOptions(sheet="otra"))


def test_a_web_table_saved_as_xls(tmp_path):
    rows = (
        "<tr><th colspan=2>Periodo<th>Ventas<tr><td rowspan=2>2019<td>Nov<td>1<tr><td>Dic<td>2<sup>"
        "3</sup><tr><td rowspan=2>2020<td>Ene<td>3<tr><td>Feb<td>&nbsp;4"
    )
    (tmp_path / "a.xls").write_text(f"<html><body><table>{rows}</table>")
    assert contents(read_data(tmp_path / "a.xls", ReadOptions()).pages[0]) == ONE_SERIES


@pytest.mark.parametrize(
    ("separator", "mark", "line_end"), [(",", ".", "\n"), (";", ",", "\r\n"), ("\t", ".", "\r")]
)
def test_a_large_file_reads_as_a_small_one_does(tmp_path, monkeypatch, separator, mark, line_end):
    days = np.arange(6000).astype("datetime64[D]").astype(str)
    rows = [
        [day, f"{i / 8}".replace(".", mark), "N/E" if i % 1500 == 1499 else f"{i}%", f"a{i}"]
        for i, day in enumerate(days)
    ]
    lines = ["Título", "", *map(separator.join, [["Fecha", "x", "y", "t"], *rows]), "", "Fuente: yo"]
    (tmp_path / "a.csv").write_text(line_end.join(lines), encoding="cp1252", newline="")
    small = read_data(tmp_path / "a.csv", ReadOptions()).pages[0]
    monkeypatch.setattr(delimited, "_LARGE", 1000)
    assert contents(read_data(tmp_path / "a.csv", ReadOptions()).pages[0]) == contents(small)
    assert_array_equal(small.objects["x"].values, np.arange(6000) / 8)


@pytest.mark.parametrize(
    "last", ["1975-06-24", "1975-06-30", "1970-01-01", "1969-12-31", "1975-02-30", "1975-06-24 00:00", "Año"]
)
def test_the_quick_way_with_iso_dates_changes_nothing(tmp_path, monkeypatch, last):
    days = [*np.arange(2000).astype("datetime64[D]").astype(str), last]
    path = tmp_path / "a.csv"
    path.write_text("date,x\n" + "".join(f"{day},{i}.5\n" for i, day in enumerate(days)), encoding="utf-8")

    def outcome():
        try:
            return contents(read_data(path, ReadOptions()).pages[0])
        except UserError as error:
            return str(error)

    small = outcome()
    monkeypatch.setattr(delimited, "_LARGE", 1000)
    monkeypatch.setattr(date_column, "_BLOCK", 700)
    assert outcome() == small
    assert isinstance(small, str) == (last == "1975-02-30")


CELLS = st.sampled_from(
    [
        "",
        "",
        "1",
        "2",
        "12",
        "1,5",
        "1.234",
        "2020",
        "2021",
        "1999",
        "202001",
        "Ene",
        "Feb",
        "T1",
        "II",
        "fecha",
        "mes",
        "día",
        "x",
        "Total",
        "2020-01",
        "2020q1",
        "ene-93",
        "31/12/2020",
        "01/02/03",
        "0000-01-01",
        "9999-12-31",
        "43831",
        '"',
        "NA",
        "1e999",
    ]
)


@given(
    st.lists(st.lists(CELLS, max_size=5), max_size=7),
    st.sampled_from(",;\t "),
    st.sampled_from([{}, {}, {"layout": "rows"}, {"date_column": 1}, {"frequency": "q"}, {"skip": 1}]),
)
def test_any_table_gives_a_whole_page_or_a_message(rows, separator, options):
    with contextlib.suppress(UserError):
        page = page_of("\n".join(map(separator.join, rows)), **options)
        assert all(len(item.values) == page.length for item in page.objects.values())
