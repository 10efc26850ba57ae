"""Copying, saving and printing a report, a table or a plot."""

import base64
import csv
import io
from pathlib import Path

from PySide6.QtCore import QBuffer, QByteArray, QMarginsF, QMimeData, QSizeF, QUrl
from PySide6.QtGui import (
    QFont,
    QGuiApplication,
    QImage,
    QPagedPaintDevice,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextDocument,
)
from PySide6.QtSvg import QSvgRenderer

from tsdesk.core.messages import translate
from tsdesk.render.html import html_page, report_html
from tsdesk.render.records import column_values, tables_of
from tsdesk.render.svg import plot_svg
from tsdesk.render.text import report_text, report_tsv, spreadsheet_text, table_tsv
from tsdesk.report.plots import Plot
from tsdesk.report.report import Report

_WIDTH, _HEIGHT, _SHARPNESS = 620, 300, 3
_MOST_ROWS = 5_000


def plot_image(*plots: Plot) -> QImage:
    """The plots one under another, on white whatever the theme."""
    image = QImage(_WIDTH * _SHARPNESS, _HEIGHT * _SHARPNESS * len(plots), QImage.Format.Format_RGB32)
    painter = QPainter(image)
    for index, plot in enumerate(plots):
        area = image.rect().adjusted(
            0, index * _HEIGHT * _SHARPNESS, 0, (index + 1 - len(plots)) * _HEIGHT * _SHARPNESS
        )
        QSvgRenderer(QByteArray(plot_svg(plot, _WIDTH, _HEIGHT).encode("utf-8", "replace"))).render(
            painter, area
        )
    painter.end()
    dots = round(96 * _SHARPNESS / 0.0254)
    image.setDotsPerMeterX(dots)
    image.setDotsPerMeterY(dots)
    return image


def _png(image: QImage) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _embedded(plot: Plot) -> str:
    content = base64.b64encode(_png(plot_image(plot))).decode()
    return f'<img width="{_WIDTH}" height="{_HEIGHT}" src="data:image/png;base64,{content}">'


def copy_report(report: Report) -> None:
    """Plots alone go as a picture. Anything else goes as HTML, for Word, and as cells, for a spreadsheet."""
    data = QMimeData()
    if report.plots and not report.tables:
        data.setImageData(plot_image(*report.plots))
    else:
        if all(table.length <= _MOST_ROWS for table in report.tables):
            data.setHtml(html_page("", [report_html(report, _embedded)]))
        lone_table = len(report.blocks) == 1 and not report.heading
        data.setText(table_tsv(report.tables[0]) if lone_table else report_tsv(report))
    QGuiApplication.clipboard().setMimeData(data)


def print_report(report: Report, device: QPagedPaintDevice) -> None:
    document = QTextDocument()
    document.setDefaultFont(QFont(QGuiApplication.font().family(), 9))

    def picture(plot: Plot) -> str:
        name = f"plot{id(plot)}"
        document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(name), plot_image(plot))
        return f'<img width="{_WIDTH}" height="{_HEIGHT}" src="{name}">'

    document.setHtml(report_html(report, picture, _MOST_ROWS))
    # A page of fixed width in pixels, which Qt scales to the paper.
    area = device.pageLayout().paintRect()
    document.setPageSize(QSizeF(700, 700 * area.height() / area.width()))
    document.print_(device)


def write_report(report: Report, path: Path, suffix: str) -> None:
    """`path` is a temporary file, so `suffix` gives the format."""
    if suffix == ".png":
        path.write_bytes(_png(plot_image(*report.plots)))
    elif suffix == ".pdf":
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        writer = QPdfWriter(buffer)
        writer.setPageSize(QPageSize(QPageSize.PageSizeId.Letter))
        writer.setPageMargins(QMarginsF(45, 45, 45, 45))
        print_report(report, writer)
        path.write_bytes(buffer.data().data())
    elif suffix == ".xlsx":
        _write_workbook(report, path)
    elif suffix == ".csv":
        with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
            rows = _rows(report)
            csv.writer(file).writerows(
                [spreadsheet_text(c) if isinstance(c, str) else c for c in row] for row in rows
            )
    else:
        texts = {
            ".svg": lambda: plot_svg(report.plots[0]),
            ".txt": lambda: report_text(report) + "\n",
            ".html": lambda: html_page(translate(report.title), [report_html(report)]),
        }
        path.write_text(texts[suffix](), encoding="utf-8", errors="replace")


def _rows(report: Report) -> list[tuple[object, ...]]:
    """Numbers keep their full precision."""
    rows: list[tuple[object, ...]] = [
        (translate(line),) for line in (report.title, *(n.text for n in report.warnings), *report.heading)
    ]
    for table in tables_of(report):
        rows += [(), *[tuple(translate(column.heading) for column in table.columns)] * table.has_headings]
        rows += zip(*map(column_values, table.columns), strict=True)
    return rows


def _write_workbook(report: Report, path: Path) -> None:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"strings_to_formulas": False, "strings_to_urls": False}) as book:
        sheet = None
        for number, row in enumerate(_rows(report)):
            if sheet is None or number % 1_000_000 == 0:
                sheet = book.add_worksheet()
                sheet.set_column(0, 0, 28)
                sheet.set_column(1, 30, 14)
            for place, cell in enumerate(row):
                if cell is not None:
                    (sheet.write_string if isinstance(cell, str) else sheet.write_number)(
                        number % 1_000_000, place, cell
                    )
    path.write_bytes(buffer.getvalue())
