"""The public contract: all that a plugin needs to import."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hrv_gui.model import Channel, Column, Floats, InputError, Sensor, Track
from hrv_gui.plugin.contract import Inputs, Needs, Output, Plugin
from hrv_gui.plugin.parameters import parameter
from hrv_gui.plugin.testing import check_plugin

if TYPE_CHECKING:
    from hrv_gui.formats.contract import Contents, InputFile, Reader
    from hrv_gui.formats.labels import label_track
    from hrv_gui.formats.sensors import make_sensors
    from hrv_gui.formats.timing import Timing
    from hrv_gui.formats.units import Signal

# Imported on first use, since only readers need them.
_FOR_READERS = {
    "Contents": "contract",
    "InputFile": "contract",
    "Reader": "contract",
    "Signal": "units",
    "Timing": "timing",
    "label_track": "labels",
    "make_sensors": "sensors",
}

__all__ = [
    "Channel",
    "Column",
    "Contents",
    "Floats",
    "InputError",
    "InputFile",
    "Inputs",
    "Needs",
    "Output",
    "Plugin",
    "Reader",
    "Sensor",
    "Signal",
    "Timing",
    "Track",
    "check_plugin",
    "label_track",
    "make_sensors",
    "parameter",
]


def __getattr__(name: str) -> Any:
    if name not in _FOR_READERS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"hrv_gui.formats.{_FOR_READERS[name]}"), name)
