"""Light and dark colours."""

from dataclasses import asdict, dataclass
from importlib.resources import files
from pathlib import Path
from string import Template

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication


@dataclass(frozen=True)
class Theme:
    name: str
    window: str
    paper: str
    ink: str
    faint_ink: str
    line: str
    accent: str
    error: str
    curves: tuple[str, ...]


LIGHT = Theme(
    "light", "#f4f5f7", "#ffffff", "#1b1f24", "#5c6570", "#d9dde2", "#0b63c5", "#c43c00",
    ("#0072B2", "#D55E00", "#009E73", "#CC79A7"),
)  # fmt: skip
DARK = Theme(
    "dark", "#23272d", "#181b1f", "#e4e7eb", "#9aa3ad", "#3a4048", "#5aa9ff", "#ff8a50",
    ("#56B4E9", "#E69F00", "#2fc79b", "#dd9bc0"),
)  # fmt: skip


def tint(colour: str, opacity: float) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


def ink_on(background: QColor) -> QColor:
    brightness = 0.299 * background.redF() + 0.587 * background.greenF() + 0.114 * background.blueF()
    return QColor("#101214" if brightness > 0.5 else "#ffffff")


def style_sheet(theme: Theme) -> str:
    """For the main window, from which its panels and dialogs inherit it."""
    resources = Path(str(files("hrv_gui_resources")))
    return Template((resources / "window.qss").read_text(encoding="utf-8")).substitute(
        asdict(theme),
        icons=(resources / "icons").as_posix(),
        strong=_strong(theme),
        field=theme.paper if theme is LIGHT else _mixed(theme.window, theme.ink, 0.06),
        outline=_mixed(theme.window, theme.ink, 0.24),
        hover=_mixed(theme.window, theme.ink, 0.09),
        selected=_mixed(theme.window, theme.accent, 0.17),
    )


def _strong(theme: Theme) -> str:
    """The accent as a ground for white text."""
    return LIGHT.accent if theme is LIGHT else "#2270cf"


def _mixed(colour: str, other: str, share: float) -> str:
    pairs = zip(bytes.fromhex(colour[1:]), bytes.fromhex(other[1:]), strict=True)
    return "#" + bytes(round(one + share * (two - one)) for one, two in pairs).hex()


def apply_theme(theme: Theme) -> None:
    role = QPalette.ColorRole
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    for colour, roles in (
        (theme.paper, (role.Base, role.ToolTipBase)),
        (_strong(theme), (role.Highlight,)),
        (LIGHT.paper, (role.HighlightedText,)),
        (theme.window, (role.AlternateBase, role.Button)),
        (theme.ink, (role.Text, role.WindowText, role.ButtonText, role.ToolTipText)),
        (theme.faint_ink, (role.PlaceholderText,)),
        (theme.accent, (role.Link, role.Accent)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.Text, role.WindowText, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, tint(theme.faint_ink, 0.7))
    if QApplication.style().name() != "fusion":
        QApplication.setStyle("Fusion")
    # On Windows and macOS the title bar follows this.
    QApplication.styleHints().setColorScheme(Qt.ColorScheme.Dark if theme is DARK else Qt.ColorScheme.Light)
    QApplication.setPalette(palette)
