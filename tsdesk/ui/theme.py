"""The light and the dark look, and the icons."""

from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QFont, QFontDatabase, QIcon, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from tsdesk.core.resources import resource_path
from tsdesk.render.axes import DARK, LIGHT, Colours


@dataclass(frozen=True)
class Theme:
    plots: Colours
    window: str
    stripe: str
    border: str
    muted: str
    accent: str
    selected: str
    warning: tuple[str, str]
    error: tuple[str, str]


_LIGHT = Theme(
    LIGHT,
    "#f3f5f8",
    "#f7f9fb",
    "#d3d9e0",
    "#5d6874",
    "#0b63a5",
    "#dcebf8",
    ("#6b4200", "#fff3d6"),
    ("#a3201b", "#fdeceb"),
)
_DARK = Theme(
    DARK,
    "#262b33",
    "#21262d",
    "#3c444f",
    "#9aa5b1",
    "#3d94d9",
    "#24405a",
    ("#ffd789", "#45381a"),
    ("#ffaaa5", "#4a2524"),
)

_STYLE = """
QToolBar {{ border: none; border-bottom: 1px solid {t.border}; padding: 2px 6px; spacing: 2px; background: {t.window}; }}
QToolButton {{ border: 1px solid transparent; border-radius: 4px; padding: 3px 5px; }}
QToolButton:hover, QToolButton:focus {{ background: {t.selected}; }}
QSplitter::handle {{ background: {t.border}; }}
QPushButton[role="primary"] {{ background: {t.accent}; color: white; border: 1px solid {t.accent}; border-radius: 4px; padding: 4px 16px; font-weight: bold; }}
QPushButton[role="primary"]:focus {{ border-color: {t.plots.text}; }}
QPushButton[role="primary"]:disabled {{ background: {t.border}; border-color: {t.border}; color: {t.muted}; }}
QPushButton[role="card"] {{ background: {t.plots.background}; border: 1px solid {t.border}; border-radius: 6px; padding: 16px 22px; font-weight: bold; }}
QPushButton[role="card"]:hover, QPushButton[role="card"]:focus {{ border-color: {t.accent}; background: {t.selected}; }}
QPushButton[role="link"] {{ border: none; color: {t.accent}; text-align: left; padding: 3px 0; }}
QPushButton[role="link"]:hover, QPushButton[role="link"]:focus {{ text-decoration: underline; }}
QWidget[role="paper"] {{ background: {t.plots.background}; }}
QWidget[role="bar"] {{ background: {t.stripe}; border-bottom: 1px solid {t.border}; }}
QLabel[role="hero"] {{ font-size: {hero}pt; font-weight: bold; }}
QLabel[role="title"] {{ font-size: {title}pt; font-weight: bold; }}
QLabel[role="section"] {{ font-weight: bold; }}
QLabel[role="muted"] {{ color: {t.muted}; }}
QLabel[role="formula"] {{ font-size: {title}pt; padding: 0 0 2px 14px; }}
QLabel[role="conclusion"] {{ background: {t.selected}; border-radius: 4px; padding: 5px 8px; }}
QLabel[role="warning"] {{ color: {t.warning[0]}; background: {t.warning[1]}; border-radius: 4px; padding: 5px 8px; }}
QLabel[role="error"] {{ color: {t.error[0]}; background: {t.error[1]}; border-radius: 4px; padding: 5px 8px; }}
QLabel[role="readout"] {{ background: {t.window}; border: 1px solid {t.border}; border-radius: 3px; padding: 1px 6px; }}
QTableView[role="results"] {{ border-top: 1px solid {t.muted}; border-bottom: 1px solid {t.muted}; }}
QTableView[role="results"] QHeaderView::section {{ background: {t.plots.background}; border: none; border-bottom: 1px solid {t.border}; padding: 0 3px; font-weight: bold; }}
QListView[role="side"] {{ border: none; background: {t.window}; outline: none; }}
QListView[role="side"]::item {{ padding: 2px 6px; }}
QListView[role="side"]::item:hover {{ background: {t.border}; }}
QListView[role="side"]::item:selected {{ background: {t.selected}; color: {t.plots.text}; border-left: 3px solid {t.accent}; }}
QTabBar::tab {{ background: {t.window}; border: none; border-right: 1px solid {t.border}; border-top: 2px solid transparent; padding: 5px 4px 6px 10px; }}
QTabBar::tab:selected {{ background: {t.plots.background}; border-top-color: {t.accent}; }}
QTabBar::close-button {{ image: url("{close}"); }}
"""


@dataclass
class _Current:
    theme: Theme = _LIGHT


_current = _Current()


def current() -> Theme:
    return _current.theme


def apply_theme(name: str) -> None:
    """`light`, `dark`, or anything else to follow the system."""
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    system_is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    theme = _current.theme = _DARK if name == "dark" or (name != "light" and system_is_dark) else _LIGHT
    application.setStyle("Fusion")
    palette, role = QPalette(QColor(theme.window), QColor(theme.window)), QPalette.ColorRole
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText, role.HighlightedText)
    colours = dict.fromkeys(texts, theme.plots.text) | {
        role.Base: theme.plots.background,
        role.AlternateBase: theme.stripe,
        role.ToolTipBase: theme.window,
        role.Highlight: "#b9d8f2" if theme is _LIGHT else "#2f5b82",
        role.PlaceholderText: theme.muted,
        role.Link: theme.accent,
    }
    for each, colour in colours.items():
        palette.setColor(each, QColor(colour))
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(theme.plots.guide))
    application.setPalette(palette)
    size = application.font().pointSizeF()
    close = resource_path("icons", "close.svg").as_posix()
    application.setStyleSheet(_STYLE.format(t=theme, title=size + 2, hero=size + 14, close=close))


def fixed_font() -> QFont:
    font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
    font.setFamilies(["Consolas", "Menlo", "DejaVu Sans Mono", font.family()])
    font.setPointSizeF(QApplication.font().pointSizeF())
    return font


def icon(name: str, colour: str = "") -> QIcon:
    return _icon(name, colour or current().accent)


@cache
def _icon(name: str, colour: str) -> QIcon:
    path = resource_path("icons", f"{name}.svg")
    content = (path if path.exists() else path.with_stem("equation")).read_bytes()
    renderer, result = QSvgRenderer(QByteArray(content.replace(b"currentColor", colour.encode()))), QIcon()
    for size in (18, 36, 72):
        pixmap = QPixmap(size, size)
        pixmap.fill(Qt.GlobalColor.transparent)
        painter = QPainter(pixmap)
        renderer.render(painter)
        painter.end()
        result.addPixmap(pixmap)
    return result
