"""Projects from arrays and frames. Kinds and units follow the same rules as in a file."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hrv_gui.formats.contract import InputFile, NeedsChoice
from hrv_gui.formats.names import split_unit
from hrv_gui.formats.options import ImportOptions
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.timing import Timing, timing_of
from hrv_gui.formats.units import Signal
from hrv_gui.hrv.series import QUALITY_KEYS
from hrv_gui.model import Channel, InputError, Project, Recording, Track
from hrv_gui.model.frames import numbers, seconds
from hrv_gui.model.recording import SITES
from hrv_gui.workflow.running import run_plugin

if TYPE_CHECKING:
    import pandas as pd


def from_arrays(
    signals: Mapping[str, ArrayLike],
    rate_hz: float | None = None,
    *,
    times_s: ArrayLike | None = None,
    units: Mapping[str, str] | None = None,
    kinds: Mapping[str, str] | None = None,
    name: str = "recording",
    site: str = "",
    start_time: datetime | None = None,
    tracks: Iterable[Track] = (),
) -> Project:
    """Make a project in memory from signals that were sampled together.

    Names give kinds and units as the columns of a file do. What had to be assumed is listed in
    `project.recording.warnings`. For a further sensor, make a second project and call `add_files`.

    Parameters
    ----------
    signals : mapping of str to array_like
        The samples by name, such as `ecg_mV`. An array of three columns becomes the axes x, y and z.
    rate_hz : float, optional
        The sampling rate. Give this or `times_s`.
    times_s : array_like, optional
        The time of each sample in seconds, in order.
    units : mapping of str to str, optional
        Units by signal name, such as `uV` or `m/s2`. The samples are converted to the project's units.
    kinds : mapping of str to str, optional
        Kinds by signal name, such as `ecg` or `acc`, where the name does not tell.
    name : str
        The name of the recording and of its sensor.
    site : {"", "trunk", "thigh"}
        Where the sensor was worn.
    start_time : datetime, optional
        The wall clock at 0 s.
    tracks : iterable of Track
        Labels to add.

    Returns
    -------
    Project

    Examples
    --------
    >>> hrv_gui.from_arrays({"ecg": np.sin(np.arange(2500))}, 250, units={"ecg": "mV"})
    <Project 'recording': 0 to 10 s, in memory>
      sensor 'recording'
        <Channel 'ecg': ecg in mV, 2,500 at 250 Hz>
    """
    if not hasattr(signals, "items"):
        raise InputError(f"{name}: give the signals by name, such as {{'ecg_mV': samples}}")
    units, kinds = units or {}, kinds or {}
    if unknown := {*units, *kinds} - set(signals):
        raise InputError(f"{name}: there is no signal {min(map(str, unknown))!r} to give a unit or kind")
    if site not in ("", *SITES):
        raise InputError(f"{name}: the site must be one of {', '.join(SITES)}, not {site!r}")
    ImportOptions.parse(f"kind={kind}" for kind in kinds.values())  # Refuses an unknown kind.
    options = {"site": site} if site else {}
    columns = []
    for key, given in signals.items():
        values = numbers(given, f"{name}: {key!r}")
        bare, unit = split_unit(str(key))
        if values.ndim == 1:
            parts = {str(key): values}
        elif values.ndim == 2 and values.shape[1] == 3:
            parts = {f"{bare}_{axis}": each for axis, each in zip("xyz", values.T, strict=True)}
        else:
            raise InputError(f"{name}: {key!r} needs one or three columns, and has the shape {values.shape}")
        for title, part in parts.items():
            columns.append((title, units.get(key, unit), part))
            stated = {"unit": units.get(key), "kind": kinds.get(key)}
            options |= {f"{option}.{title}".lower(): value for option, value in stated.items() if value}
    lengths = {len(values) for _, _, values in columns}
    if len(lengths) != 1 or lengths == {0}:
        raise InputError(f"{name}: needs signals of one length above 0, and has lengths {sorted(lengths)}")
    timing = _timing(name, lengths.pop(), rate_hz, times_s)
    file = InputFile(Path(name), options)
    found = [
        Signal(title, unit, Channel.regular(title, "", unit, values.copy(), 1).values, timing, number)
        for number, (title, unit, values) in enumerate(columns, 1)
    ]
    try:
        sensors = tuple(make_sensors(file, found))
    except NeedsChoice as error:
        raise InputError(f"{name}: {error.question} Give it in units= or kinds=.") from error
    return Project(Recording(name, sensors, start_time, warnings=tuple(file.warnings.values())), tracks)


def from_frame(
    frame: "pd.DataFrame",
    rate_hz: float | None = None,
    *,
    time: str | None = None,
    units: Mapping[str, str] | None = None,
    kinds: Mapping[str, str] | None = None,
    name: str = "recording",
    site: str = "",
    tracks: Iterable[Track] = (),
) -> Project:
    """Make a project in memory from a frame with a column for each signal.

    Without `rate_hz` or `time`, the times are the column or index `time_s`, or an index of dates or
    timedeltas. Any other index is never taken as time.

    Parameters
    ----------
    frame : pandas.DataFrame
        The samples, a row a moment.
    rate_hz : float, optional
        The sampling rate, for a frame without times.
    time : str, optional
        The column or index that holds seconds, timedeltas or dates.
    units, kinds, name, site, tracks
        As for `from_arrays`. Units are also read from `frame.attrs["units"]`, which `signals_frame` sets.

    Returns
    -------
    Project

    Examples
    --------
    >>> frame = pd.DataFrame({"time_s": np.arange(500) / 250, "ecg_mV": np.sin(np.arange(500))})
    >>> hrv_gui.from_frame(frame).span_s
    (0.0, 2.0)
    """
    import pandas as pd

    if not frame.columns.is_unique:
        raise InputError(f"{name}: two columns have the same name")
    signals, title = dict(frame.items()), time or "time_s"
    times, start_time = signals.pop(title, None), None
    if times is None and (frame.index.name == title or (not time and frame.index.dtype.kind in "mM")):
        times = frame.index
    if times is None and (time or rate_hz is None):
        raise InputError(f"{name}: there is no column {title!r}; give time= or rate_hz=")
    if times is not None and times.dtype.kind == "M" and len(times):
        dates = pd.DatetimeIndex(times)
        times, start_time = dates - dates[0], dates[0].to_pydatetime(warn=False)
    noted = {key: unit for key, unit in frame.attrs.get("units", {}).items() if key in signals}
    return from_arrays(
        signals,
        rate_hz,
        times_s=times,
        units=noted | dict(units or {}),
        kinds=kinds,
        name=name,
        site=site,
        start_time=start_time,
        tracks=tracks,
    )


def detect_beats(
    ecg: ArrayLike,
    rate_hz: float,
    *,
    unit: str = "mV",
    plugin: str = "beats",
    parameters: Mapping[str, object] | None = None,
) -> Track:
    """Find the beats in one ECG lead.

    Parameters
    ----------
    ecg : array_like
        The samples, with NaN where there are none.
    rate_hz : float
        The sampling rate.
    unit : str
        The unit of the samples, such as `mV`, `uV`, `V` or `counts`.
    plugin : str
        The detector.
    parameters : mapping, optional
        The detector's parameters.

    Returns
    -------
    Track
        `onset` is in seconds from the first sample, and `label` is the class. The track remembers where the
        ECG was unreadable, and `rr_series` leaves that time out. Warnings are in `run.notes`.

    Examples
    --------
    >>> ecg = project.recording.channels("ecg")[0].crop(0, 30)
    >>> hrv_gui.detect_beats(ecg.read(), ecg.rate_hz)
    <Track 'beats@beats': ... beats>
    """
    if np.ndim(ecg) != 1:
        raise InputError(f"the ECG must be one lead with one dimension, and has the shape {np.shape(ecg)}")
    project = from_arrays({"ecg": ecg}, rate_hz, units={"ecg": unit}, name="ECG")
    result = run_plugin(project, plugin, parameters)
    made = {track.meaning: track for track in result.tracks.values()}
    if "beats" not in made:
        raise InputError(f"{plugin} gives no beats")
    info = dict(made["beats"].info)
    if "quality" in made:
        for label, key in QUALITY_KEYS.items():
            spans = made["quality"].take(made["quality"].label == label)
            info[key] = np.column_stack([spans.onset, spans.end]).tolist()
    run = replace(result.run, notes=(*project.recording.warnings, *result.run.notes))
    return made["beats"].replace(info=info, run=run)


def checked_rate(rate_hz: float | None, name: str) -> float:
    if rate_hz is None or not 0 < rate_hz < math.inf:
        raise InputError(f"{name}: rate_hz must be above 0, not {rate_hz}")
    return float(rate_hz)


def _timing(name: str, length: int, rate_hz: float | None, times_s: ArrayLike | None) -> Timing:
    if (rate_hz is None) == (times_s is None):
        raise InputError(f"{name}: give either rate_hz or the times of the samples")
    if times_s is None:
        return Timing(checked_rate(rate_hz, name))
    times = seconds(times_s, f"{name}: the times").copy()
    if times.shape != (length,) or not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise InputError(f"{name}: needs one time for each of {length} samples, in order")
    return timing_of(times)
