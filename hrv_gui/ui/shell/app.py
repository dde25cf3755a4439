"""Starting the application."""

import gc
import signal
import sys
from collections.abc import Callable
from importlib.resources import files
from types import TracebackType

from PySide6.QtCore import QCoreApplication, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication, QMessageBox

from hrv_gui.ui.services import explain
from hrv_gui.ui.shell.window import Window
from hrv_gui.ui.widgets import tell


def start() -> tuple[QCoreApplication, Window]:
    application = QApplication.instance() or QApplication(["hrv-gui"])
    QApplication.setWindowIcon(QIcon(str(files("hrv_gui_resources") / "icons" / "hrv-gui.svg")))
    QApplication.setDesktopFileName("hrv-gui")
    # Python's collector may run on any thread, and Qt's objects must die on the window's.
    gc.disable()
    # Each call into Qt gives up the interpreter, and waits this long to get it back from a busy thread.
    sys.setswitchinterval(0.0002)
    window = Window()
    gc.freeze()
    collector = QTimer(window, interval=1000)
    collector.timeout.connect(_collect)
    collector.start()

    def unexpected(_: type[BaseException], error: BaseException, __: TracebackType | None) -> None:
        text, details = explain(error)
        if not any(box.isVisible() for box in window.findChildren(QMessageBox)):
            tell(window, text, details)

    sys.excepthook = unexpected
    return application, window


def launch(first: Callable[[Window], object]) -> int:
    application, window = start()
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.show()
    window.session.perform(lambda: first(window))
    return application.exec()


def _collect() -> None:
    for generation, (count, threshold) in enumerate(zip(gc.get_count(), gc.get_threshold(), strict=True)):
        if count > threshold:
            gc.collect(generation)
