"""The bar that keeps the HRV of a pinned span in sight, whichever panel is open."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMainWindow, QSizePolicy, QToolBar, QWidget

from hrv_gui.hrv import MEASURES, Measures
from hrv_gui.model import Track
from hrv_gui.model.roles import COPIED_FROM
from hrv_gui.ui.session import Session
from hrv_gui.ui.widgets import heading, plain_label, tip

_SHOWN = {"mean_hr_bpm": "Heart rate", "sdnn_ms": "SDNN", "rmssd_ms": "RMSSD", "lf_hf": "LF/HF"}


class PinBar(QToolBar):
    """In brackets stands how far corrections have moved each number since the span was pinned."""

    def __init__(self, session: Session, window: QWidget) -> None:
        super().__init__("Pinned HRV", window)
        self.session = session
        self._first: tuple[object, Measures] | None = None
        self.title, self.numbers = heading(), plain_label(wrap=False)
        self.title.setWordWrap(False)
        self.title.setContentsMargins(6, 0, 10, 0)
        self.numbers.setSizePolicy(QSizePolicy.Policy.MinimumExpanding, QSizePolicy.Policy.Preferred)
        self.numbers.setMinimumWidth(100)
        self.setObjectName("Pinned HRV")
        self.setMovable(False)
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
        self.toggleViewAction().setVisible(False)
        self.addWidget(self.title)
        self.addWidget(self.numbers)
        self.addAction("Show the span", self._go_there)
        self.addAction("Unpin", lambda: session.pin(None))
        if isinstance(window, QMainWindow):
            window.addToolBar(Qt.ToolBarArea.BottomToolBarArea, self)
        for signal in (session.pinned, session.opened):
            signal.connect(self._start)
        session.appearance_changed.connect(self._show_span)
        self._start()

    def show_measures(self, beats: Track, found: Measures, settings: object) -> None:
        basis = (beats.info.get(COPIED_FROM, beats.name), settings)
        if self._first is None or self._first[0] != basis:
            self._first = (basis, found)
        parts = [
            f"{title} {_with_change(name, found, self._first[1])}"
            for name, title in _SHOWN.items()
            if name not in found.withheld
        ]
        parts += [f"{found.usable_pct:.1f} % usable", self.session.title(beats.name)]
        for reason in dict.fromkeys(found.withheld[name] for name in _SHOWN if name in found.withheld):
            titles = (title for name, title in _SHOWN.items() if found.withheld.get(name) == reason)
            parts.append(f"no {', '.join(titles)}: {reason}")
        self.numbers.setText("  ·  ".join(parts))
        parts += [
            f"⚠ {title}: {found.warnings[name]}" for name, title in _SHOWN.items() if name in found.warnings
        ]
        self.numbers.setToolTip(
            tip("\n".join([*parts, "In brackets: the change since you pinned the span."]))
        )

    def _start(self) -> None:
        self._first = None
        self.numbers.setText("Measuring…")
        self._show_span()

    def _show_span(self) -> None:
        span = self.session.pinned_span
        self.setVisible(span is not None)
        if span:
            self.title.setText("HRV, " + " to ".join(self.session.time_format.text(each, 0) for each in span))

    def _go_there(self) -> None:
        if span := self.session.pinned_span:
            self.session.view.show(*span)


def number_text(value: float, unit: str) -> str:
    return f"{value:,.{_decimals(value, unit)}f} {unit}".rstrip()


def _decimals(value: float, unit: str) -> int:
    return 3 if unit == "Hz" else 2 if not unit else 0 if abs(value) >= 1000 else 1


def _with_change(name: str, now: Measures, first: Measures) -> str:
    value, unit = now.values[name], MEASURES[name][1]
    decimals = _decimals(value, unit)
    change = 0 if name in first.withheld else round(value, decimals) - round(first.values[name], decimals)
    return (
        "⚠ " * (name in now.warnings) + number_text(value, unit) + f" ({change:+.{decimals}f})" * bool(change)
    )
