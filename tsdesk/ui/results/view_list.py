"""The list down the side of a result window: its views, then what can be done with its target."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from tsdesk.core.messages import translate
from tsdesk.services.procedure import Procedure
from tsdesk.ui import theme


class ViewList(QListWidget):
    view_chosen = Signal(object)
    action_chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.procedures: list[Procedure] = []
        self._current: Procedure | None = None
        self.setProperty("role", "side")
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.currentRowChanged.connect(self._moved)
        self.itemClicked.connect(self._pressed)

    def offer(self, procedures: list[Procedure]) -> None:
        ordered = sorted(procedures, key=lambda each: each.kind != "view")
        if ordered == self.procedures:
            return
        self.procedures = ordered
        self.blockSignals(True)
        self.clear()
        for each in ordered:
            item = QListWidgetItem(translate(each.title) + "…" * (each.kind != "view"), self)
            if each.kind != "view":
                item.setForeground(QColor(theme.current().accent))
        self.blockSignals(False)
        widest = max(
            (self.fontMetrics().horizontalAdvance(self.item(i).text()) for i in range(self.count())),
            default=0,
        )
        self.setFixedWidth(widest + 40)
        self.mark(self._current)

    def mark(self, view: Procedure | None) -> None:
        self._current = view
        self.blockSignals(True)
        self.setCurrentRow(self.procedures.index(view) if view in self.procedures and view else -1)
        self.blockSignals(False)

    def _moved(self, row: int) -> None:
        if row >= 0 and self.procedures[row].kind == "view" and self.procedures[row] is not self._current:
            self.view_chosen.emit(self.procedures[row])

    def _pressed(self) -> None:
        chosen = self.procedures[self.currentRow()]
        if chosen.kind != "view":
            self.mark(self._current)
            self.action_chosen.emit(chosen)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space):
            self._pressed()
        else:
            super().keyPressEvent(event)
