"""What an empty program shows: Open, Paste, New, work to recover, recent files and examples."""

import datetime
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt
from PySide6.QtWidgets import QHBoxLayout, QPushButton, QVBoxLayout, QWidget

from tsdesk.core.messages import tr, translate
from tsdesk.render.panels.widgets import label, tip
from tsdesk.services.workfile.examples import EXAMPLES
from tsdesk.ui import theme
from tsdesk.ui.files import Files
from tsdesk.workspace.recovery import Backup


def _button(text: str, role: str, slot: Callable[[], object], name: str = "") -> QPushButton:
    button = QPushButton(text.replace("&", "&&"))
    button.setObjectName(name)
    button.setProperty("role", role)
    button.setCursor(Qt.CursorShape.PointingHandCursor)
    button.clicked.connect(lambda: slot())
    return button


class StartPage(QWidget):
    def __init__(self, files: Files) -> None:
        super().__init__()
        column = QVBoxLayout()
        column.addStretch(2)
        column.addWidget(label("tsdesk", "hero"))
        column.addWidget(
            label(tr("Time-series econometrics. Open your data, or drop a file on this window."), "muted")
        )
        column.addSpacing(16)
        for backup in files.autosave.orphans()[:3]:
            column.addWidget(self._recovery(files, backup))
        cards = QHBoxLayout()
        cards.setSpacing(14)
        for name, text, slot in (
            ("open", tr("Open a file"), files.open),
            ("paste", tr("Paste data"), files.paste),
            ("new", tr("New workfile"), files.new),
        ):
            card = _button(f" {text}", "card", slot, name)
            card.setIcon(theme.icon(name))
            card.setIconSize(QSize(28, 28))
            card.setMinimumWidth(210)
            cards.addWidget(card)
        column.addLayout(cards)
        column.addSpacing(22)
        lists = QHBoxLayout()
        lists.addLayout(self._examples(files), 1)
        lists.addLayout(self._recent(files), 1)
        column.addLayout(lists)
        column.addStretch(3)
        layout = QHBoxLayout(self)
        layout.addStretch(1)
        layout.addLayout(column)
        layout.addStretch(1)

    def _recovery(self, files: Files, backup: Backup) -> QWidget:
        row, origin = QWidget(), backup.origin
        when = f"{datetime.datetime.fromtimestamp(backup.path.stat().st_mtime):%Y-%m-%d %H:%M}"
        name = origin.path.name if origin else tr("Untitled")
        layout = QHBoxLayout(row)
        layout.setContentsMargins(0, 0, 0, 10)
        layout.addWidget(
            label(tr("Unsaved work was found: {name}, {when}.", name=name, when=when), "warning"), 1
        )
        layout.addWidget(_button(tr("Recover"), "primary", partial(files.recover, backup), "recover"))
        layout.addWidget(_button(tr("Discard"), "", lambda: row.setHidden(files.discard(backup))))
        return row

    def _examples(self, files: Files) -> QVBoxLayout:
        layout = QVBoxLayout()
        layout.addWidget(label(tr("Examples"), "section"))
        for name, example in EXAMPLES.items():
            button = _button(translate(example.title), "link", partial(files.open_example, name), name)
            button.setToolTip(tip(translate(example.credit)))
            layout.addWidget(button)
        layout.addStretch()
        return layout

    def _recent(self, files: Files) -> QVBoxLayout:
        layout = QVBoxLayout()
        layout.addWidget(label(tr("Recent files"), "section"))
        for path in map(Path, files.recent):
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, 300)
            button = _button(name, "link", partial(files.open_path, path))
            button.setToolTip(tip(str(path)))
            layout.addWidget(button)
        if not files.recent:
            layout.addWidget(label(tr("None yet."), "muted"))
        layout.addStretch()
        return layout
