"""The part of check.py that a bundle's own Python runs: inside.py libraries|cache|recordings|window"""

import importlib
import importlib.util
import os
import sys
import time
from pathlib import Path

# These are imported only when a file of their format is opened, so a missing DLL would show late.
_LIBRARIES = """bioread bz2 edfio fitdecode h5py lzma openpyxl pyarrow.parquet pylsl pyxdf sklearn.tree
    soundfile sqlite3 ssl wfdb xlrd xlsxwriter"""


def libraries() -> None:
    from zoneinfo import ZoneInfo

    for name in _LIBRARIES.split():
        importlib.import_module(name)
    ZoneInfo("Europe/Berlin")
    assert not [name for name in ("av", "readline", "PySide6.QtQml") if importlib.util.find_spec(name)]
    assert all(Path(path).is_relative_to(Path(sys.executable).parent) for path in sys.path), sys.path


def cache() -> None:
    assert list(Path(os.environ["NUMBA_CACHE_DIR"]).rglob("*.nbi")), "numba kept nothing"


def recordings() -> None:
    from hrv_gui import save_project
    from hrv_gui.simulate import simulate

    for seed in (1, 2):
        save_project(simulate(seed, task_s=30), Path(f"s{seed}.hrv")).close()


def window() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    if sys.platform == "win32":
        import matplotlib

        # With no screen, Qt does not look for Windows' fonts.
        os.environ["QT_QPA_FONTDIR"] = str(Path(matplotlib.get_data_path(), "fonts", "ttf"))
    from hrv_gui.ui.shell.app import start

    application, window = start()
    failures = []
    sys.excepthook = lambda _, error, __: failures.append(error)
    window.show()
    window.study.open_demo()
    shown_at = time.monotonic() + 1200
    while time.monotonic() < shown_at and not failures:
        application.processEvents()
        time.sleep(0.01)
        if not window.services.job.busy:
            shown_at = min(shown_at, time.monotonic() + 5)
    if failures:
        raise failures[0]
    assert window.session.project.tracks
    assert not window.windowIcon().pixmap(32).isNull()
    assert window.grab().save("window.png")
    manual = window.help.manual
    assert len(manual.pages) > 10 and manual.page.toPlainText()
    assert manual.grab().save("manual.png")
    window.close()


if __name__ == "__main__":
    {"libraries": libraries, "cache": cache, "recordings": recordings, "window": window}[sys.argv[1]]()
