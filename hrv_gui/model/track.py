"""Tracks: rows of onset, duration and label, made by a person or by a run."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hrv_gui.model.channel import Floats
from hrv_gui.model.description import Description
from hrv_gui.model.frames import track_arguments

if TYPE_CHECKING:
    import pandas as pd

TrackKind = Literal["intervals", "events", "beats", "table"]
Column = NDArray[Any]


@dataclass(frozen=True)
class Run:
    """What produced a result. `inputs` holds the state of each track and sensor that it read."""

    plugin: str
    version: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    finished_at: str = ""
    citation: str = ""
    # A fingerprint of a user's plugin's code, which may change while its version does not.
    source: str = ""
    description: Description = field(default_factory=Description)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "Run":
        description = Description.from_json(data.get("description", {}))
        return replace(cls(**data), notes=tuple(data["notes"]), description=description)

    @property
    def input_tracks(self) -> list[str]:
        return [key.removeprefix("track/") for key in self.inputs if key.startswith("track/")]


class Track:
    """Read-only rows, sorted by onset, in seconds of the recording.

    A `table` is a result with a row a window or event; it is listed, not drawn as labels.
    `meaning` says what the rows are (`beats`, `postures`, `calibration`, `stand_ups`, `transitions`, ...)
    and defaults to the name. Further `columns` hold numbers (NaN where withheld), booleans or text.
    `sensor` names the sensor whose clock the times follow. `run` is None unless a plugin made it here.
    `info` holds further facts as JSON values, such as the file that the track came from.

    Parameters
    ----------
    name : str
        The track's name.
    kind : TrackKind
        The shape of the rows.
    onset, duration, label : array_like
        One value for each row, or one for all.
    columns, meaning, sensor, run, info
        As described above.

    Examples
    --------
    >>> hrv_gui.Track("postures", "intervals", [0, 60], [60, 30], ["lying", "standing"]).end.tolist()
    [60.0, 90.0]
    """

    def __init__(
        self,
        name: str,
        kind: TrackKind,
        onset: ArrayLike = (),
        duration: ArrayLike = 0.0,
        label: ArrayLike = "",
        columns: Mapping[str, ArrayLike] | None = None,
        *,
        meaning: str = "",
        sensor: str = "",
        run: Run | None = None,
        info: Mapping[str, Any] | None = None,
    ) -> None:
        if kind not in get_args(TrackKind):
            raise ValueError(f"track {name!r}: the kind must be one of {', '.join(get_args(TrackKind))}")
        self.name, self.kind, self.meaning = name, kind, meaning or name
        self.sensor, self.run, self.info = sensor, run, dict(info or {})
        onsets = np.atleast_1d(np.asarray(onset, dtype=np.float64))
        durations = np.asarray(duration, dtype=np.float64)
        # Beats and most events last no time, which as one broadcast value takes no memory.
        if durations.shape == onsets.shape and not durations[: None if any(durations.strides) else 1].any():
            durations = np.asarray(0.0)
        self._is_points = not durations.ndim and not durations
        if not (np.isfinite(onsets).all() and np.isfinite(durations).all()) or (durations < 0).any():
            raise ValueError(f"track {name!r}: onsets must be finite, and durations finite and not negative")
        if {"onset", "duration", "label"} & set(columns or {}):
            raise ValueError(f"track {name!r}: a further column cannot be named onset, duration or label")
        order = np.argsort(onsets, kind="stable") if (onsets[1:] < onsets[:-1]).any() else slice(None)

        def fitted(title: str, values: Column) -> Column:
            if values.ndim > 1 or (values.ndim == 1 and len(values) != len(onsets)):
                raise ValueError(f"track {name!r}: {title} needs one value for each of {len(onsets)} rows")
            rows = values[order] if values.ndim else np.broadcast_to(values, len(onsets))
            rows.flags.writeable = False
            return rows

        self.onset: Floats = fitted("onset", onsets)
        self.duration: Floats = fitted("duration", durations)
        self.label: Column = fitted("label", _text(label))
        self.columns = {title: fitted(title, _column(values)) for title, values in (columns or {}).items()}

    def __len__(self) -> int:
        return len(self.onset)

    def __repr__(self) -> str:
        return f"<Track {self.name!r}: {len(self)} {self.kind}>"

    @property
    def detector(self) -> str:
        """The program that made the rows, here or before they were imported; empty on a person's track."""
        return self.run.plugin if self.run else str(self.info.get("detector", ""))

    @property
    def is_automatic(self) -> bool:
        """Whether a program made the rows."""
        return bool(self.detector)

    @cached_property
    def is_of_pulses(self) -> bool:
        """Whether beats, or their quality, come from a pulse wave. A column says so, which files keep."""
        signal = self.columns.get("signal")
        return signal is not None and (not len(signal) or not {"ppg", "pressure"}.isdisjoint(signal[:100]))

    @cached_property
    def end(self) -> Floats:
        """The time at which each row ends."""
        return self.onset if self._is_points else self.onset + self.duration

    @cached_property
    def fingerprint(self) -> str:
        """Equal for tracks with the same times and labels."""
        digest = hashlib.sha256(self.onset.tobytes() + self.duration.tobytes())
        digest.update("\0".join(self.label.tolist()).encode(errors="replace"))
        return digest.hexdigest()[:16]

    def replace(self, **changes: Any) -> "Track":
        """A track that differs in the given arguments of the constructor.

        Parameters
        ----------
        **changes : object
            The new values.

        Returns
        -------
        Track
        """
        names = ("name", "kind", "onset", "duration", "label", "columns", "meaning", "sensor", "run", "info")
        return Track(**{name: getattr(self, name) for name in names} | changes)

    def take(self, rows: ArrayLike | slice) -> "Track":
        """The rows picked by indices, a mask or a slice.

        Parameters
        ----------
        rows : array_like | slice
            The rows to keep.

        Returns
        -------
        Track
        """
        picked = rows if isinstance(rows, slice) else np.atleast_1d(rows)
        if not isinstance(picked, slice) and picked.dtype != bool:
            picked = picked.astype(np.intp)
        columns = {title: values[picked] for title, values in self.columns.items()}
        return self.replace(
            onset=self.onset[picked],
            duration=self.duration[picked],
            label=self.label[picked],
            columns=columns,
        )

    def new_rows(
        self, onset: ArrayLike, duration: ArrayLike, label: ArrayLike, **columns: ArrayLike
    ) -> "Track":
        """Rows that fit this track: its further columns are blank unless given.

        Parameters
        ----------
        onset, duration, label : array_like
            As for the class.
        **columns : array_like
            Values for further columns.

        Returns
        -------
        Track
        """
        blanks: dict[str, Any] = {"f": np.nan, "b": False, "O": ""}
        filled = {title: columns.get(title, blanks[old.dtype.kind]) for title, old in self.columns.items()}
        return self.replace(onset=onset, duration=duration, label=label, columns=filled)

    def between(self, start_s: float, end_s: float) -> NDArray[np.intp]:
        """Indices of the rows that touch a span.

        Parameters
        ----------
        start_s, end_s : float
            The span, in seconds of the recording.

        Returns
        -------
        ndarray
        """
        last = int(np.searchsorted(self.onset, end_s, "right"))
        if self.kind == "beats":
            return np.arange(np.searchsorted(self.onset, start_s), last)
        return np.flatnonzero(self.end[:last] >= start_s)

    def nearest(self, time_s: float) -> int | None:
        """The row whose onset is closest to a time.

        Parameters
        ----------
        time_s : float
            A time in seconds of the recording.

        Returns
        -------
        int | None
        """
        after = int(np.searchsorted(self.onset, time_s))
        rows = range(max(after - 1, 0), min(after + 1, len(self)))
        return min(rows, key=lambda row: abs(self.onset[row] - time_s), default=None)

    @classmethod
    def from_frame(
        cls, frame: "pd.DataFrame", name: str, kind: TrackKind | None = None, *, meaning: str = ""
    ) -> "Track":
        """Make a track from a frame such as `to_frame` gives.

        Parameters
        ----------
        frame : pandas.DataFrame
            Has `onset`, and may have `duration` or `end`, `label` and further columns. Times are seconds or
            timedeltas.
        name : str
            The track's name.
        kind : {"intervals", "events", "beats", "table"}, optional
            By default `beats` if that is the meaning, else `intervals` if any row lasts, else `events`.
        meaning : str
            What the rows are. By default it is the name.

        Returns
        -------
        Track

        Examples
        --------
        >>> frame = pd.DataFrame({"onset": [0, 60], "end": [60, 90], "label": ["lying", "standing"]})
        >>> hrv_gui.Track.from_frame(frame, "postures")
        <Track 'postures': 2 intervals>
        """
        return cls(name, meaning=meaning, **track_arguments(frame, name, kind, meaning or name))

    def to_frame(self) -> "pd.DataFrame":
        """Give the rows as a frame.

        Returns
        -------
        pandas.DataFrame
            The columns `onset`, `duration` and `label`, then the further ones.
        """
        import pandas as pd

        return pd.DataFrame(
            {"onset": self.onset, "duration": self.duration, "label": self.label} | self.columns
        )


def concatenate_tracks(first: Track, *others: Track) -> Track:
    """The rows of tracks with the same columns, under the first one's name."""
    parts = (first, *others)
    return first.replace(
        onset=np.concatenate([each.onset for each in parts]),
        duration=np.concatenate([each.duration for each in parts]),
        label=np.concatenate([each.label for each in parts]),
        columns={title: np.concatenate([each.columns[title] for each in parts]) for title in first.columns},
    )


def _text(values: ArrayLike) -> Column:
    array = np.asarray(values)
    if array.dtype != object:
        texts, codes = np.unique(array.astype(str), return_inverse=True)
        return texts.astype(object)[codes.ravel()].reshape(array.shape)
    # A pandas column may hold None or NaN among its texts. Long columns are the model's own.
    if (
        array.ndim == 1
        and array.flags.writeable
        and len(array) < 100_000
        and set(map(type, array.tolist())) - {str}
    ):
        return np.array(
            ["" if each is None or each != each else str(each) for each in array.tolist()], object
        )
    return array


def _column(values: ArrayLike) -> Column:
    array = np.asarray(values)
    if array.dtype.kind in "iuf":
        array = array.astype(np.float64, copy=False)
        return np.where(np.isinf(array), np.nan, array) if np.isinf(array).any() else array
    return array if array.dtype == bool else _text(array)
