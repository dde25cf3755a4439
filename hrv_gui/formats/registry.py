"""The readers: ours, installed ones and the user's. To add one, name a module with a `READER` here."""

import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib import import_module
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from types import ModuleType

from hrv_gui.formats.archive import is_zip
from hrv_gui.formats.contract import InputFile, Reader

GROUP = "hrv_gui.readers"
# The first that recognises a file reads it, so those with no signature come last.
_MODULES = (
    "wfdb_record",
    "edf",
    "xdf",
    "ishne",
    "brainvision",
    "gt3x",
    "wav",
    "geneactiv",
    "labchart",
    "biopac_text",
    "firstbeat",
    "suunto",
    "vns_analyse",
    "biopac",
    "nilspod",
    "unisens",
    "opensignals",
    "garmin_fit",
    "garmin_csv",
    "axivity",
    "shimmer",
    "polar",
    "movesense",
    "empatica",
    "apple_watch",
    "sensor_logger",
    "phyphox",
    "actigraph",
    "bids_physio",
    "elan",
    "audacity",
    "boris",
    "activpal",
    "offset_counts",
    "matlab",
    "hdf5",
    "parquet",
    "excel",
    "wfdb_annotations",
    "table",
)


def readers() -> Iterator[Reader]:
    for module in _MODULES:
        yield import_module(f"hrv_gui.formats.readers.{module}").READER


def reader_for(file: InputFile, plugins: Sequence[Reader] = ()) -> Reader | None:
    """None for a zip that is no format of its own. Plugins are asked first."""
    if not file.head:
        raise file.not_data("the file is empty")
    for reader in plugins:
        try:
            if reader.recognises(file):
                return reader
        except Exception as error:
            file.warn(
                f"the reader plugin {reader.name} failed to look at it: {type(error).__name__}: {error}"
            )
    for reader in readers():
        if reader.recognises(file):
            return reader
    if is_zip(file):
        return None
    raise file.not_data("not in a format that can be read")


def plugin_readers(folder: Path | None, warnings: list[str]) -> list[Reader]:
    """Readers that others wrote. Runs their code. One that cannot be loaded costs a warning."""
    files = sorted(folder.glob("*.py")) if folder else []
    sources: list[tuple[str, Callable[[], list[object]]]] = [
        (path.name, partial(_in_file, path))
        for path in files
        if not path.name.startswith(("_", ".", "test_"))
    ]
    sources += [(entry.name, partial(_installed, entry)) for entry in entry_points(group=GROUP)]
    loaded: list[Reader] = []
    for name, load in sources:
        try:
            found = [each for each in load() if isinstance(each, Reader)]
        except (Exception, SystemExit) as error:
            warnings.append(f"the reader plugin {name} was not loaded: {type(error).__name__}: {error}")
            continue
        if not found:
            warnings.append(f"the reader plugin {name} was not loaded: it defines no Reader")
        loaded += found
    return loaded


def _installed(entry: EntryPoint) -> list[object]:
    return [entry.load()]


def _in_file(path: Path) -> list[object]:
    """Read afresh each time, so that a changed reader needs no restart."""
    module = sys.modules[f"hrv_gui_reader_{path.stem}"] = ModuleType(f"hrv_gui_reader_{path.stem}")
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    return list(vars(module).values())
