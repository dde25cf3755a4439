"""Plugins in the order to run them, with their settings, and the file that keeps them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from hrv_gui.files.versioned import VersionedJson
from hrv_gui.model import InputError, Progress, no_progress
from hrv_gui.plugin.runner import Runner
from hrv_gui.workflow.running import TABLE_NAME, table_name

_FILE = VersionedJson("hrv_gui_chain", "chain", "a chain of plugins")


@dataclass(frozen=True)
class Step:
    """One plugin of a chain.

    Parameters
    ----------
    plugin : str
        The plugin's name.
    parameters : Mapping[str, object]
        The plugin's parameters that differ from their defaults.
    version : str
        The plugin's version when the chain was pinned, or empty.
    """

    plugin: str
    parameters: Mapping[str, object] = field(default_factory=dict)
    version: str = ""

    @property
    def key(self) -> str:
        """The plugin's name and, after a colon, that of its table if it has one."""
        name = table_name(self.parameters)
        return f"{self.plugin}:{name}" if name else self.plugin


@dataclass(frozen=True)
class Chain:
    """The plugins that a batch runs on each recording, in order.

    Parameters
    ----------
    steps : tuple[Step, ...]
        The plugins with their parameters.
    tracks : Mapping[str, str]
        The name of the input track for a meaning, for each step that reads one. `*` is any text.

    Examples
    --------
    >>> hrv_gui.Chain.of("beats", "hrv").steps[1].plugin
    'hrv'
    """

    steps: tuple[Step, ...] = ()
    tracks: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", tuple(self.steps))
        names = [step.key for step in self.steps]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{twice[0]} is in the chain twice, but a project keeps one result of a plugin")

    @classmethod
    def of(cls, *names: str) -> "Chain":
        """Make a chain of plugins with their default parameters.

        Parameters
        ----------
        *names : str
            The plugins, in order. `hrv:night` gives the table the name `night`.

        Returns
        -------
        Chain
        """
        parts = (name.partition(":") for name in names)
        return cls(tuple(Step(plugin, {TABLE_NAME: table} if table else {}) for plugin, _, table in parts))

    def with_parameters(self, plugin: str, parameters: Mapping[str, object]) -> "Chain":
        """Give a chain in which one plugin has other parameters.

        A `preset` among them starts afresh; otherwise the step's other parameters stay.

        Parameters
        ----------
        plugin : str
            The step's plugin, or `PLUGIN:TABLE` where the chain has it twice.
        parameters : Mapping[str, object]
            The values to change.

        Returns
        -------
        Chain
        """
        keys = [step.key for step in self.steps]
        names = keys if plugin in keys else [step.plugin for step in self.steps]
        if names.count(plugin) != 1:
            fault = "names several steps of" if plugin in names else "is not in"
            raise InputError(f"{plugin!r} {fault} the chain ({', '.join(keys) or 'which is empty'})")
        steps, at = list(self.steps), names.index(plugin)
        kept = {
            name: value
            for name, value in steps[at].parameters.items()
            if name == TABLE_NAME or "preset" not in parameters
        }
        steps[at] = replace(steps[at], parameters={**kept, **parameters})
        return replace(self, steps=tuple(steps))

    def pinned(self, progress: Progress = no_progress) -> "Chain":
        """Check the chain, and write out every default and installed version.

        Parameters
        ----------
        progress : callable
            Is called with the share that is done and a text.

        Returns
        -------
        Chain
        """
        with Runner() as runner:
            found = [(runner.find(step.plugin, progress), step.parameters) for step in self.steps]
        read = {each for info, _ in found for each in (*info.needs.tracks, *info.needs.optional_tracks)}
        if unused := self.tracks.keys() - read:
            raise InputError(f"no plugin of the chain takes a {min(unused)} track")
        steps = tuple(Step(info.name, info.resolve(given), info.version) for info, given in found)
        return replace(self, steps=steps)

    def save(self, path: str | Path) -> None:
        """Write the chain as a JSON file.

        Parameters
        ----------
        path : str | Path
            The file to write.
        """
        _FILE.save(path, {"steps": [asdict(step) for step in self.steps], "tracks": dict(self.tracks)})

    @classmethod
    def load(cls, path: str | Path) -> "Chain":
        """Read a chain that `save` wrote.

        Parameters
        ----------
        path : str | Path
            The file to read.

        Returns
        -------
        Chain
        """
        return _FILE.load(path, cls.from_json)

    @classmethod
    def from_json(cls, data: Any) -> "Chain":
        """Make a chain from the content of its file.

        Parameters
        ----------
        data : dict
            The content.

        Returns
        -------
        Chain
        """
        steps = tuple(Step(**each) for each in data["steps"])
        if not all(isinstance(s.plugin, str) and isinstance(s.parameters, dict) for s in steps):
            raise InputError("each step needs a plugin's name, and its parameters by name")
        return cls(steps, {str(meaning): str(name) for meaning, name in dict(data.get("tracks", {})).items()})
