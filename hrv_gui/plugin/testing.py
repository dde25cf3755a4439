"""The contract test that every plugin must pass."""

import re
from collections.abc import Sequence
from dataclasses import replace

from hrv_gui.model import Channel, InputError, Track
from hrv_gui.plugin.checks import check_outputs
from hrv_gui.plugin.contract import Inputs, Output, Plugin


def check_plugin(plugin: Plugin, inputs: Inputs, /, **settings: object) -> list[Output]:
    """Check that a plugin keeps the contract.

    Its declaration must be complete, and its results must be the declared ones and the same each time.
    Given no samples and no labels, it must return or raise `InputError`, and not fail in another way.

    Parameters
    ----------
    plugin : Plugin
        The plugin to check. It runs in this process.
    inputs : Inputs
        A recording that the plugin can use. It receives only the parts that it declares.
    **settings
        Parameters to change.

    Returns
    -------
    list of Track or Channel
        The results, for your own assertions.

    Raises
    ------
    AssertionError
        With a line for each fault.

    Examples
    --------
    >>> from hrv_gui.plugin import Inputs, Needs, Plugin, Track, check_plugin
    >>> def mark(inputs, settings):
    ...     return [Track("marks", "events", [1.0])]
    >>> plugin = Plugin(
    ...     "mark", "1", "One mark", mark, Needs(), ("marks",), title="Mark", method="A mark was set."
    ... )
    >>> len(check_plugin(plugin, Inputs()))
    1
    """
    given = _declared_part(plugin, inputs)
    outputs, again = (plugin(replace(given, notes=[]), **settings) for _ in range(2))
    check_outputs(plugin.name, outputs, given)
    faults = [*_declaration_faults(plugin), *_result_faults(plugin, outputs)]
    if list(map(_content, outputs)) != list(map(_content, again)):
        faults.append("two runs on the same inputs gave different results")
    try:
        plugin(_emptied(given), **settings)
    except InputError:
        pass
    except Exception as error:
        faults.append(f"empty inputs must give results or an InputError, not {error!r}")
    if faults:
        raise AssertionError("\n".join(f"{plugin.name}: {fault}" for fault in faults))
    return outputs


def _declaration_faults(plugin: Plugin) -> list[str]:
    wanted = {
        "the name must be letters, digits, - and _": re.fullmatch(r"\w[\w-]*", plugin.name),
        "it needs a summary and a title": plugin.summary and plugin.title,
        "it must list what it gives": plugin.gives,
        "its method must be a sentence that ends in a full stop": all(
            plugin.describe(**given).method.endswith(".")
            for given in ({}, *({"preset": name} for name in plugin.presets))
        ),
    }
    return [fault for fault, holds in wanted.items() if not holds]


def _result_faults(plugin: Plugin, outputs: Sequence[Output]) -> list[str]:
    tracks = [each for each in outputs if isinstance(each, Track)]
    faults = [f"gives does not list {each.meaning!r}" for each in tracks if each.meaning not in plugin.gives]
    main = next((each for each in tracks if (each.meaning,) == plugin.gives[:1]), None)
    if main is None:
        return [*faults, "its main result, the first in gives, is absent"]
    if main.kind == "table":
        declared = {each.name for each in plugin.columns}
        numeric = (name for name, values in main.columns.items() if values.dtype.kind == "f")
        faults += [f"columns does not list {name!r}" for name in numeric if name not in declared]
    return faults


def _declared_part(plugin: Plugin, inputs: Inputs) -> Inputs:
    needs = plugin.needs
    kinds = {*needs.channels, *needs.optional_channels}
    sensors = (
        replace(each, channels=tuple(channel for channel in each.channels if channel.kind in kinds))
        for each in inputs.sensors
    )
    meanings = {*needs.tracks, *set(needs.optional_tracks) - set(plugin.gives)}
    tracks = {meaning: track for meaning, track in inputs.tracks.items() if meaning in meanings}
    return Inputs(tuple(each for each in sensors if each.channels), tracks)


def _emptied(inputs: Inputs) -> Inputs:
    def empty(channel: Channel) -> Channel:
        return channel.crop(channel.start_s - 2, channel.start_s - 1)

    sensors = tuple(replace(each, channels=tuple(map(empty, each.channels))) for each in inputs.sensors)
    return Inputs(sensors, {meaning: track.take([]) for meaning, track in inputs.tracks.items()})


def _content(output: Output) -> tuple[object, ...]:
    if isinstance(output, Channel):
        return output.name, output.read().tobytes()
    return output.name, output.fingerprint, [str(each.tolist()) for each in output.columns.values()]
