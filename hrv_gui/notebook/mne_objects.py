"""To and from MNE's `Raw` and `Annotations`. MNE is imported only to make one of its objects."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from hrv_gui.formats.names import factor_to_standard, kind_in_name, split_unit
from hrv_gui.model import Channel, InputError, Project, Track
from hrv_gui.model.errors import install_command
from hrv_gui.model.track import TrackKind
from hrv_gui.notebook.arrays import from_arrays

# For each kind: MNE's channel type, its SI unit, and that unit's code in the FIFF format.
_IN_MNE = {"ecg": ("ecg", "V", 107), "acc": ("misc", "m/s2", 204), "pressure": ("misc", "Pa", 105)}
_UNIT_OF_CODE = {code: unit for _, unit, code in _IN_MNE.values()}
_NO_UNIT = -1


def from_mne(
    raw: Any,
    *,
    units: Mapping[str, str] | None = None,
    kinds: Mapping[str, str] | None = None,
    name: str = "recording",
    site: str = "",
) -> Project:
    """Make a project in memory from an MNE `Raw`.

    The first sample is at 0 s, also after `raw.crop`. Annotations become the track `annotations`. Channels
    that are marked as bad get the kind `other`, so that no detector uses them.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. All channels are copied, so pick the ones that you need first.
    units, kinds, name, site
        As for `from_arrays`. A unit is that of `raw.get_data()`, and is needed only where MNE has none.

    Returns
    -------
    Project

    Examples
    --------
    >>> import mne
    >>> info = mne.create_info(["heart"], 250, "ecg")
    >>> raw = mne.io.RawArray(np.full((1, 500), 0.002), info, verbose=False)
    >>> hrv_gui.from_mne(raw).recording.channels("ecg")[0].value_at(1.0)
    2.0
    """
    own_units, own_kinds = {}, dict(kinds or {})
    for title, mne_type, facts in zip(raw.ch_names, raw.get_channel_types(), raw.info["chs"], strict=True):
        if title in raw.info["bads"] or mne_type in ("ecg", "stim"):
            own_kinds.setdefault(
                title, "ecg" if mne_type == "ecg" and title not in raw.info["bads"] else "other"
            )
        unit = _UNIT_OF_CODE.get(facts["unit"], "")
        if unit == "m/s2":
            own_kinds.setdefault(title, "acc")
        kind = own_kinds.get(title) or kind_in_name(split_unit(title)[0])
        # MNE's EDF reader calls every channel EEG in volts, and leaves the samples of other units unscaled.
        if not getattr(raw, "_orig_units", {}).get(title, "V").upper().endswith("V"):
            unit = ""
        if unit and (kind not in _IN_MNE or unit == _IN_MNE[kind][1]):
            own_units[title] = unit
    project = from_arrays(
        dict(zip(raw.ch_names, raw.get_data(), strict=True)),
        raw.info["sfreq"],
        units=own_units | dict(units or {}),
        kinds=own_kinds,
        name=name,
        site=site,
        start_time=raw.info["meas_date"] and raw.info["meas_date"] + timedelta(seconds=raw.first_time),
        tracks=[from_mne_annotations(raw)] if len(raw.annotations) else [],
    )
    if any(text.lower().startswith("bad") for text in raw.annotations.description):
        warning = f"{name}: the spans that MNE marks as bad are annotations here, and are still analysed"
        project = Project(
            replace(project.recording, warnings=(*project.recording.warnings, warning)),
            project.tracks.values(),
        )
    return project


def from_mne_annotations(
    source: Any,
    name: str = "annotations",
    kind: TrackKind | None = None,
    *,
    start_time: datetime | None = None,
) -> Track:
    """Make a track from MNE annotations.

    Parameters
    ----------
    source : mne.io.Raw or mne.Annotations
        If the annotations belong to a `Raw`, give that: only it knows where its first sample lies.
    name : str
        The track's name and meaning, such as `postures`.
    kind : {"intervals", "events", "beats"}, optional
        By default as for `Track.from_frame`.
    start_time : datetime, optional
        The wall clock at 0 s, with its time zone. `Annotations` that have an `orig_time` need it.

    Returns
    -------
    Track

    Examples
    --------
    >>> import mne
    >>> hrv_gui.from_mne_annotations(mne.Annotations([0, 60], [60, 30], ["lying", "standing"]), "postures")
    <Track 'postures': 2 intervals>
    """
    import pandas as pd

    annotations, zero_s = source, 0.0
    if hasattr(source, "annotations"):
        annotations, zero_s = source.annotations, source.first_time
    if annotations.orig_time is not None and (start_time or annotations is source):
        if start_time is None or start_time.tzinfo is None:
            raise InputError(
                f"{name}: these times count from a date; give the Raw, or a start_time with a zone"
            )
        zero_s = (start_time - annotations.orig_time).total_seconds()
    rows = {"onset": annotations.onset - zero_s, "duration": annotations.duration}
    return Track.from_frame(pd.DataFrame(rows | {"label": list(annotations.description)}), name, kind)


def to_mne(project: Project, channels: Sequence[str] = (), tracks: Sequence[str] = ()) -> Any:
    """Make an MNE `Raw` of channels that were sampled together at a steady rate.

    ECG is in V, acceleration in m/s² and pressure in Pa. `meas_date` is set if the project's start time has
    a time zone. Nothing is resampled.

    Parameters
    ----------
    project : Project
        The recording.
    channels : sequence of str
        Names of sensors, kinds or channels. By default all recorded channels are taken.
    tracks : sequence of str
        The tracks that become annotations.

    Returns
    -------
    mne.io.RawArray

    Examples
    --------
    >>> hrv_gui.to_mne(project, ["ecg"]).get_channel_types()
    ['ecg']
    """
    mne, recording = _mne(), project.recording
    picked = _picked(project, [channels] if isinstance(channels, str) else channels)
    first = next(iter(picked.values()))
    ways = [_IN_MNE.get(each.kind, ("misc", "", _NO_UNIT)) for each in picked.values()]
    info = mne.create_info(list(picked), first.rate_hz, [mne_type for mne_type, _, _ in ways])
    data = np.empty((len(picked), len(first)))
    for row, (channel, (_, unit, code)) in enumerate(zip(picked.values(), ways, strict=True)):
        factor = unit and factor_to_standard(channel.kind, channel.unit)
        data[row] = channel.read() * (factor / (factor_to_standard(channel.kind, unit) or 1) if factor else 1)
        info["chs"][row]["unit"] = code if factor else _NO_UNIT
    raw = mne.io.RawArray(data, info, verbose=False)
    if recording.start_time and recording.start_time.tzinfo:
        raw.set_meas_date(recording.start_time.astimezone(UTC) + timedelta(seconds=first.start_s))
    annotations = mne.Annotations([], [], [])
    for track in map(project.track, tracks):
        annotations += to_mne_annotations(track.replace(onset=track.onset - first.start_s))
    return raw.set_annotations(annotations)


def to_mne_annotations(track: Track, start_time: datetime | None = None) -> Any:
    """Make MNE annotations from a track. A row without a label is described by the track's meaning.

    Parameters
    ----------
    track : Track
        The rows.
    start_time : datetime, optional
        The wall clock at 0 s, with its time zone; it becomes `orig_time`. Without it, `raw.set_annotations`
        counts from the first sample.

    Returns
    -------
    mne.Annotations

    Examples
    --------
    >>> hrv_gui.to_mne_annotations(hrv_gui.Track("stand_ups", "events", [61.5])).onset.tolist()
    [61.5]
    """
    if start_time and not start_time.tzinfo:
        raise InputError(f"{track.name}: MNE needs a start_time with a time zone")
    labels = [label or track.meaning for label in track.label]
    return _mne().Annotations(track.onset, track.duration, labels, start_time and start_time.astimezone(UTC))


def _mne() -> Any:
    try:
        import mne
    except ImportError as error:
        raise InputError(f"this needs MNE: {install_command('mne')}") from error
    return mne


def _picked(project: Project, wanted: Sequence[str]) -> dict[str, Channel]:
    """By name, or by sensor and name where two sensors use the same names."""
    name = project.recording.name
    pairs = [(sensor, channel) for sensor in project.recording.sensors for channel in sensor.channels]
    if unknown := set(wanted) - {
        word for sensor, each in pairs for word in (sensor.name, each.kind, each.name)
    }:
        raise InputError(f"{name}: there is no sensor, kind or channel {min(unknown)!r}")
    pairs = [
        (sensor, each)
        for sensor, each in pairs
        if ({sensor.name, each.kind, each.name} & set(wanted) if wanted else not sensor.derived)
    ]
    grids = {(each.rate_hz, each.start_s, len(each)) for _, each in pairs}
    if len(grids) != 1 or any(each.times_s is not None for _, each in pairs):
        listed = ", ".join(
            f"{each.name} ({f'{each.rate_hz:g} Hz' if each.times_s is None else 'uneven'})"
            for _, each in pairs
        )
        raise InputError(
            f"{name}: a Raw has one steady rate and span; pick channels from: {listed or 'none'}"
        )
    is_distinct = len({each.name for _, each in pairs}) == len(pairs)
    return {each.name if is_distinct else f"{sensor.name} {each.name}": each for sensor, each in pairs}
