"""Starting the application."""

import ctypes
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

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def start() -> tuple[QCoreApplication, Window]:
    trim = _return_freed_memory()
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
    collector.timeout.connect(trim)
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


def _return_freed_memory() -> Callable[[], object]:
    """Left alone, glibc keeps for each thread as much as it ever used. Gives what to call now and then."""
    library = ctypes.CDLL(None) if sys.platform == "linux" else None
    if library is None or not hasattr(library, "malloc_trim"):
        return lambda: None
    library.mallopt(_M_ARENA_MAX, 1)
    library.mallopt(_M_MMAP_THRESHOLD, 2 << 20)
    library.mallopt(_M_TRIM_THRESHOLD, 16 << 20)
    return lambda: library.malloc_trim(ctypes.c_size_t(4 << 20))


def _collect() -> None:
    for generation, (count, threshold) in enumerate(zip(gc.get_count(), gc.get_threshold(), strict=True)):
        if count > threshold:
            gc.collect(generation)
