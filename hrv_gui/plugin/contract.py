"""What a plugin declares, receives and returns."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from hrv_gui.model import Channel, Column, Description, Progress, Sensor, Track, no_progress
from hrv_gui.plugin.parameters import Value, declared_parameters, resolve


@dataclass(frozen=True)
class Needs:
    """Channels by kind and tracks by meaning. A plugin receives nothing else, so it never sees references.

    An absent track is made by the default detector for its meaning, if there is one. For the meanings in
    `any_labels`, the user may pick labels of another meaning.

    Parameters
    ----------
    channels, optional_channels : tuple[str, ...]
        Kinds of channel that it must have, and that it uses if they are there.
    tracks, optional_tracks : tuple[str, ...]
        The same for meanings of tracks.
    any_labels : tuple[str, ...]
        Meanings for which any labels will do.
    one_of : tuple[str, ...]
        Optional kinds and meanings, of which the recording must have at least one.
    detected_tracks : tuple[str, ...]
        Optional meanings that the default detector makes first, if the recording has its signals.
    """

    channels: tuple[str, ...] = ()
    tracks: tuple[str, ...] = ()
    optional_channels: tuple[str, ...] = ()
    optional_tracks: tuple[str, ...] = ()
    any_labels: tuple[str, ...] = ()
    one_of: tuple[str, ...] = ()
    detected_tracks: tuple[str, ...] = ()


@dataclass
class Inputs:
    """What a plugin receives. `tracks` are keyed by meaning.

    Call `progress(share, text)` now and then. Append to `notes` what the user should know about the result.

    Parameters
    ----------
    sensors, tracks
        The signals and the tracks that the plugin declared.
    progress : callable
        Is called with the share that is done and a text.
    notes : list[str]
        Sentences for the user.
    """

    sensors: tuple[Sensor, ...] = ()
    tracks: Mapping[str, Track] = field(default_factory=dict)
    progress: Progress = no_progress
    notes: list[str] = field(default_factory=list)

    def channels(self, kind: str) -> list[Channel]:
        """Give the channels of one kind, from all sensors.

        Parameters
        ----------
        kind : str
            The kind of signal, such as `ecg`.

        Returns
        -------
        list[Channel]
        """
        return [channel for sensor in self.sensors for channel in sensor.of_kind(kind)]

    def sensors_with(self, kind: str, site: str | None = None) -> list[Sensor]:
        """Give the sensors that have a channel of one kind.

        Parameters
        ----------
        kind : str
            The kind of signal, such as `ecg`.
        site : str, optional
            Only those worn at this site.

        Returns
        -------
        list[Sensor]
        """
        return [each for each in self.sensors if each.of_kind(kind) and site in (None, each.site)]


Output = Track | Channel


@dataclass(frozen=True)
class Plugin:
    """A detector or an analysis: `function(inputs, settings)` returns tracks and derived channels.

    `settings` is a frozen dataclass whose fields are made with `parameter`; without one the function gets
    None. `gives` lists the meanings of its tracks, the main one first; a track named `beats` is written as
    `beats.tsv`. `presets` maps each choice of a parameter named `preset` to the defaults that it changes.
    For a recording that it cannot use, the function raises `InputError` and says what to do.

    Menus, tables and reports show the rest. `title` is the name that people read. `method` is a sentence for
    a paper's methods, or a function that makes one from the settings. `caution` is printed beside the
    results. `citation` names the works briefly, and `references` in full. `columns` describes the main
    result. An analysis says in `row` what one row of that result is, such as `event`. Of the installed
    plugins that give a meaning and can run, the one with the lowest `default_rank` above 0 is its default.
    `developed_on` names the data sets that a detector was trained or tuned on, for evaluations to say so.

    Parameters
    ----------
    name, version, summary : str
        What lists of plugins show.
    function : Callable[[Inputs, object], Iterable[Output]]
        Does the work.
    needs : Needs
        What it receives.
    gives, settings, presets
        Its results and its parameters, as described above.
    citation, title, method, caution, references, columns, row, default_rank, developed_on
        What menus, tables and reports show, as described above.
    """

    name: str
    version: str
    summary: str
    function: Callable[[Inputs, Any], Iterable[Output]]
    needs: Needs
    gives: tuple[str, ...]
    settings: type | None = None
    presets: Mapping[str, Mapping[str, Value]] = field(default_factory=dict)
    citation: str = ""
    title: str = ""
    method: str | Callable[[Any], str] = ""
    caution: str = ""
    references: tuple[str, ...] = ()
    columns: tuple[Column, ...] = ()
    row: str = ""
    default_rank: int = 0
    developed_on: tuple[str, ...] = ()

    def __call__(self, inputs: Inputs, /, **given: object) -> list[Output]:
        """Run in this process, as a test or a debugger would."""
        return list(self.function(inputs, self._settings(given)))

    def describe(self, /, **given: object) -> Description:
        """What reports say of a run with these settings.

        Parameters
        ----------
        **given : object
            Parameters to change.

        Returns
        -------
        Description
        """
        return Description(
            self.title or self.name,
            self.method(self._settings(given)) if callable(self.method) else self.method,
            self.caution,
            tuple(self.references) or tuple(filter(None, map(str.strip, self.citation.split(";")))),
            tuple(self.columns),
            self.row,
            next(iter(self.gives), ""),
            tuple(self.developed_on),
        )

    def _settings(self, given: Mapping[str, object]) -> Any:
        values = resolve(declared_parameters(self.settings), self.presets, given)
        return self.settings(**values) if self.settings else None
