"""The formats that can be read. To add one, write a module with a `READER` and name it here."""

from collections.abc import Iterator, Sequence
from importlib import import_module

from hrv_gui.formats.archive import is_zip
from hrv_gui.formats.contract import InputFile, Reader

# The first that recognises a file reads it, so those with no signature come last.
_MODULES = (
    "wfdb_record",
    "edf",
    "xdf",
    "biopac",
    "nilspod",
    "unisens",
    "opensignals",
    "garmin_fit",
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
