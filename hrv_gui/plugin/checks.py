"""What a plugin's results must be like before they are kept."""

import re
from collections.abc import Sequence

import numpy as np

from hrv_gui.model import Channel, InputError, Track
from hrv_gui.plugin.contract import Inputs, Output
from hrv_gui.signals import DAY_S

_YEAR_S = 366 * DAY_S
_RATES_HZ = (1e-10, 1e9)


def check_outputs(plugin: str, outputs: Sequence[Output], inputs: Inputs) -> None:
    for output in outputs:
        if not isinstance(output, Track | Channel):
            raise TypeError(f"a plugin returns tracks and channels, not {type(output).__name__}")
        if not re.fullmatch(r"\w[\w -]*", output.name):
            raise ValueError(f"{output.name!r} names a result file: use letters, digits, spaces, - and _")
        if sum(type(other) is type(output) and other.name == output.name for other in outputs) > 1:
            raise ValueError(f"two results are named {output.name!r}")
        if fault := _fault_in_times(output, inputs):
            raise InputError(
                f"the plugin {plugin} gave {output.name!r} {fault}. Times must be seconds of the recording."
            )


def _fault_in_times(output: Output, inputs: Inputs) -> str:
    if isinstance(output, Channel):
        if not _RATES_HZ[0] < output.rate_hz < _RATES_HZ[1]:
            return f"a rate of {output.rate_hz:g} Hz"
        if output.times_s is not None and not (
            len(output.times_s) == len(output) and (np.diff(output.times()) >= 0).all()
        ):
            return "times that are not one for each sample, in order"
    channels = [channel for sensor in inputs.sensors for channel in sensor.channels]
    given: list[Output] = [*channels, *inputs.tracks.values()]
    given_s = [time_s for each in given for time_s in _ends_s(each)] or [0.0]
    first_s, last_s = min(given_s), max(given_s)
    # Labels alone say little about how long a recording is, and a table may span what the user asked for.
    is_table = isinstance(output, Track) and output.kind == "table"
    margin_s = max(last_s - first_s, DAY_S if channels and not is_table else _YEAR_S)
    for time_s in _ends_s(output):
        if not min(first_s, 0) - margin_s <= time_s <= max(last_s, 0) + margin_s:
            return f"a time of {time_s:g} s, far outside its inputs ({first_s:g} to {last_s:g} s)"
    return ""


def _ends_s(timed: Output) -> tuple[float, ...]:
    if isinstance(timed, Channel):
        return (timed.start_s, *timed.times(0, 1), *timed.times(len(timed) - 1))
    return (timed.onset[0], timed.end.max()) if len(timed) else ()
