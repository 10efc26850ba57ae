"""The dialogs and the menu that copy, save and print a report."""

from pathlib import Path

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QMenu

from tsdesk.core.errors import UserError
from tsdesk.core.messages import tr, translate
from tsdesk.data.names import name_from_header
from tsdesk.io.files import replacing
from tsdesk.render.panels import sharing
from tsdesk.report.report import Report
from tsdesk.ui.choosers import choose_destination
from tsdesk.ui.desk import Desk
from tsdesk.ui.messages import complain


def write_report(report: Report, path: Path) -> None:
    with replacing(path) as temporary:
        sharing.write_report(report, temporary, path.suffix.lower())


def save_report(desk: Desk, report: Report) -> None:
    pictures = {".png": tr("Picture")} | ({".svg": tr("Vector picture")} if len(report.plots) == 1 else {})
    documents = {
        ".html": tr("Web page, for Word"),
        ".pdf": "PDF",
        ".xlsx": "Excel",
        ".csv": "CSV",
        ".txt": tr("Text"),
    }
    kinds = documents if not report.plots else documents | pictures if report.tables else pictures | documents
    if path := choose_destination(
        desk, tr("Save the result"), name_from_header(translate(report.title), ()), kinds
    ):
        try:
            write_report(report, path)
        except UserError as error:
            complain(desk.window, error)


def print_report(desk: Desk, report: Report) -> None:
    from PySide6.QtPrintSupport import QPrintDialog, QPrinter

    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    if QPrintDialog(printer, desk.window).exec():
        sharing.print_report(report, printer)


def show_menu(desk: Desk, report: Report, at: QPoint) -> None:
    menu = QMenu(desk.window)
    menu.addAction(tr("Copy"), lambda: sharing.copy_report(report))
    menu.addAction(tr("Save as…"), lambda: save_report(desk, report))
    menu.addAction(tr("Print…"), lambda: print_report(desk, report))
    menu.exec(at)
    menu.deleteLater()
