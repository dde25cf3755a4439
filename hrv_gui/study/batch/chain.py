"""Plugins in the order to run them, with their settings, and the file that keeps them."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from hrv_gui.files.versioned import VersionedJson
from hrv_gui.model import InputError, Progress, no_progress
from hrv_gui.plugin.runner import Runner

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


@dataclass(frozen=True)
class Chain:
    """The plugins that a batch runs on each recording, in order.

    Parameters
    ----------
    steps : tuple[Step, ...]
        The plugins with their parameters.

    Examples
    --------
    >>> hrv_gui.Chain.of("beats", "hrv").steps[1].plugin
    'hrv'
    """

    steps: tuple[Step, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "steps", tuple(self.steps))
        names = [step.plugin for step in self.steps]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{twice[0]} is in the chain twice, but a project keeps one result of a plugin")

    @classmethod
    def of(cls, *names: str) -> "Chain":
        """Make a chain of plugins with their default parameters.

        Parameters
        ----------
        *names : str
            The plugins, in order.

        Returns
        -------
        Chain
        """
        return cls(tuple(map(Step, names)))

    def with_parameters(self, plugin: str, parameters: Mapping[str, object]) -> "Chain":
        """Give a chain in which one plugin has other parameters.

        A `preset` among them starts afresh; otherwise the step's other parameters stay.

        Parameters
        ----------
        plugin : str
            The step's plugin.
        parameters : Mapping[str, object]
            The values to change.

        Returns
        -------
        Chain
        """
        if plugin not in (names := [step.plugin for step in self.steps]):
            raise InputError(f"{plugin!r} is not in the chain ({', '.join(names) or 'which is empty'})")
        steps, at = list(self.steps), names.index(plugin)
        kept = {} if "preset" in parameters else steps[at].parameters
        steps[at] = replace(steps[at], parameters={**kept, **parameters})
        return Chain(tuple(steps))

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
        return Chain(tuple(Step(info.name, info.resolve(given), info.version) for info, given in found))

    def save(self, path: str | Path) -> None:
        """Write the chain as a JSON file.

        Parameters
        ----------
        path : str | Path
            The file to write.
        """
        _FILE.save(path, {"steps": [asdict(step) for step in self.steps]})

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

        def parse(data: Any) -> Chain:
            steps = tuple(Step(**each) for each in data["steps"])
            if not all(isinstance(s.plugin, str) and isinstance(s.parameters, dict) for s in steps):
                raise InputError("each step needs a plugin's name, and its parameters by name")
            return cls(steps)

        return _FILE.load(path, parse)
