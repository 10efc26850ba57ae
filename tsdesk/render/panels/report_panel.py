"""A whole report on screen: warnings on top, plots on the left and tables on the right."""

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtWidgets import QFrame, QGridLayout, QHBoxLayout, QScrollArea, QVBoxLayout, QWidget

from tsdesk.core.messages import translate
from tsdesk.render.axes import Colours
from tsdesk.render.panels.plot_panel import PlotPanel
from tsdesk.render.panels.table_panel import TablePanel
from tsdesk.render.panels.widgets import FlowLayout, label
from tsdesk.report.plots import Plot
from tsdesk.report.report import Note, Report
from tsdesk.report.tables import Table

# Beside a plot, a longer table than this scrolls by itself.
_ROWS_BESIDE = 13
_REGRESSION_TABLES = ("coefficients", "summary", "roots")


class ReportPanel(QScrollArea):
    """`menu_requested` gives the table or plot under a right click, as a report of its own, and where."""

    menu_requested = Signal(object, QPoint)

    def __init__(self, colours: Colours) -> None:
        super().__init__()
        self.report: Report | None = None
        self._colours = colours
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def show_message(self, text: str, role: str = "error") -> None:
        self.report = None
        layout = self._new_page()
        layout.addWidget(label(text, role, wrap=True, selectable=True))
        layout.addStretch()

    def show_report(self, report: Report) -> None:
        self.report = report
        layout = self._new_page()
        layout.addWidget(label(translate(report.title), "title", wrap=True, selectable=True))
        for note in report.warnings:
            layout.addWidget(_note(note))
        if report.heading:
            layout.addWidget(
                label("  ·  ".join(map(translate, report.heading)), "muted", wrap=True, selectable=True)
            )
        if report.plots:
            layout.addLayout(self._beside(report), 1)
            for block in report.body:
                if isinstance(block, Note):
                    layout.addWidget(_note(block))
            return
        flow = FlowLayout(across=28, down=10)
        for block in report.body:
            if isinstance(block, Table):
                flow.addWidget(self._table(report, block, 60 if len(report.tables) > 1 else 22))
            elif isinstance(block, Note):
                flow.addWidget(_note(block))
        layout.addLayout(flow)
        lined_up = [each for each in self.findChildren(TablePanel) if each.table.key in _REGRESSION_TABLES]
        width = max((each.sizeHint().width() for each in lined_up), default=0)
        for each in lined_up:
            each.widen(width)
        layout.addStretch()

    def _new_page(self) -> QVBoxLayout:
        page = QWidget()
        page.setProperty("role", "paper")
        layout = QVBoxLayout(page)
        layout.setContentsMargins(16, 10, 14, 10)
        layout.setSpacing(6)
        if old := self.takeWidget():
            old.deleteLater()
        self.setWidget(page)
        return layout

    def _beside(self, report: Report) -> QHBoxLayout:
        row, plots, tables = QHBoxLayout(), QGridLayout(), QVBoxLayout()
        across = 1 + (len(report.plots) > 3)
        for index, plot in enumerate(report.plots):
            panel = PlotPanel(plot, self._colours)
            self._offer_menu(panel, report, plot)
            plots.addWidget(panel, index // across, index % across)
        for table in report.tables:
            crowded = table.length > _ROWS_BESIDE or (len(report.tables) > 1 and table is report.tables[-1])
            widget = self._table(
                report, table, min(3, table.length - 1) if crowded else _ROWS_BESIDE, growing=crowded
            )
            widget.setMaximumWidth(560)
            tables.addWidget(widget, int(crowded))
        tables.addStretch()
        row.setSpacing(14)
        row.addLayout(plots, 1)
        row.addLayout(tables)
        return row

    def _table(self, report: Report, table: Table, most_rows: int, growing: bool = False) -> QWidget:
        panel = TablePanel(table, most_rows)
        self._offer_menu(panel, report, table)
        # EViews' output has no captions, and the room is better used without them.
        captioned = len(report.tables) > 1 and (
            report.tables[0].key != "coefficients" and table.key != "summary"
        )
        box = QWidget()
        layout = QVBoxLayout(box)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(2)
        if captioned:
            layout.addWidget(label(translate(table.title), "section"))
        layout.addWidget(panel, int(growing))
        return box

    def _offer_menu(self, widget: QWidget, report: Report, block: Table | Plot) -> None:
        part = Report(report.title, (block,))
        widget.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        widget.customContextMenuRequested.connect(
            lambda at: self.menu_requested.emit(part, widget.mapToGlobal(at))
        )


def _note(note: Note) -> QWidget:
    widget = label(
        translate(note.text), "muted" if note.kind == "info" else note.kind, wrap=True, selectable=True
    )
    widget.setProperty("whole_line", True)
    return widget
