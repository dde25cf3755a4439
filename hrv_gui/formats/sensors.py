"""From named columns of samples to sensors, with kinds, units, axes and body sites, for every format."""

from collections.abc import Sequence
from dataclasses import replace

from hrv_gui.formats.contract import InputFile, unique_name
from hrv_gui.formats.names import (
    factor_to_standard,
    kind_in_name,
    known_unit,
    may_be_lead,
    split_axis,
    split_unit,
    telling_kind,
    words,
)
from hrv_gui.formats.units import (
    Signal,
    is_gravity,
    listed,
    shows_gravity,
    standard_axes,
    standard_signal,
    without_offset,
)
from hrv_gui.model import Channel, Sensor
from hrv_gui.signals.kinds import OTHER, imported_kinds, signal_kind

_PLAIN_NAMES = {"column", "value", "values", "sample", "samples", "signal", "sig", "data", "raw", "amplitude"}
_PLAIN_NAMES |= {"voltage", "ch", "chan", "channel", "lead", "v", "unit"}
_BODY_AXES = {"v", "vt", "ml", "ap", "vertical", "lateral", "sagittal", "mediolateral", "anteroposterior"}
_BODY_AXES |= {f"axis {number}" for number in range(4)}
_MOST_SEARCHED = 15


def named_kinds(file: InputFile, names_and_units: Sequence[tuple[str, str]]) -> list[str]:
    """The kind of each signal by its name, its unit and the file's name; empty where none of them tells."""
    bare_names = [split_unit(name)[0] for name, _ in names_and_units]
    kinds = [kind_in_name(name) for name in bare_names]
    file_kind, has_ecg = telling_kind(file.stem), "ecg" in kinds
    by_unit = {unit: kind.name for kind in imported_kinds().values() for unit in kind.telling_units}
    vectors = [kind.name for kind in imported_kinds().values() if kind.axes == 3]
    is_told = any(map(telling_kind, bare_names))
    for index, (name, (_, unit)) in enumerate(zip(bare_names, names_and_units, strict=True)):
        if kinds[index]:
            continue
        vector = next((kind for kind in vectors if factor_to_standard(kind, unit)), "")
        if may_be_lead(name) and (factor_to_standard("ecg", unit) or has_ecg or file_kind == "ecg"):
            kinds[index] = "ecg"
        elif split_axis(name)[1] and file_kind != OTHER and (vector or file_kind in vectors):
            kinds[index] = vector or file_kind
        else:
            kinds[index] = by_unit.get(known_unit(unit), "")
        is_told = is_told or bool(kinds[index])
    if not is_told:
        if given := file.options.get("kind"):
            # Beside a column that needs the option, one such as "hr" stays what it is.
            return [kind or given for kind in kinds] if "" in kinds else [given] * len(kinds)
        plain = [all(word in _PLAIN_NAMES or word.isdigit() for word in words(name)) for name in bare_names]
        named = imported_kinds().get(file_kind)
        if named and named.axes <= sum(plain) <= named.most_in_file:
            return [file_kind if is_plain else kind for is_plain, kind in zip(plain, kinds, strict=True)]
    return kinds


def make_sensors(file: InputFile, signals: Sequence[Signal], name: str = "") -> list[Sensor]:
    """One sensor, named `name` or after the file; or one for each accelerometer if there are several.

    Parameters
    ----------
    file : InputFile
        The file that is being read.
    signals : Sequence[Signal]
        The file's signals, which are converted to the project's units.
    name : str
        The sensor's name.

    Returns
    -------
    list[Sensor]

    Examples
    --------
    >>> signal = Signal("ECG", "uV", np.array([0.0, 1000.0]), Timing(250), 1)
    >>> make_sensors(InputFile(Path("chest.txt")), [signal])[0].channels[0].read().tolist()
    [0.0, 1.0]
    """
    signals = [without_offset(file, signal) for signal in _with_kinds(file, signals)]
    triads = _by_place([signal for signal in signals if signal.kind == "acc"])
    rest = [signal for signal in signals if signal.kind != "acc"]
    groups = {place: standard_axes(file, axes) for place, axes in triads.items()}
    places = [place for place, axes in groups.items() if axes[0].kind == "acc"]
    own = name or file.stem
    members: dict[str, list[Signal]] = {}
    rest = [standard_signal(file, signal) for signal in rest]
    axes = sorted(filter(_is_axis, rest), key=lambda signal: split_axis(split_unit(signal.name)[0]))
    rest = [*axes, *(signal for signal in rest if not _is_axis(signal))]
    for signal in [*(axis for axes in groups.values() for axis in axes), *rest]:
        fitting = [place for place in places if set(place.split()) <= set(words(signal.name))]
        fitting = [place for place in places if any(signal is axis for axis in groups[place])] or fitting
        members.setdefault(max(fitting, key=len) if len(places) > 1 and fitting else "", []).append(signal)

    sensors = []
    for place, group in members.items():
        title = f"{name} {place}".strip() if place else own
        telling = [each.name for each in group if signal_kind(each.kind).tells_site]
        site = (
            file.site(title, place, *telling, name) if place or len(members) == 1 else file.site(title, name)
        )
        sensors.append(Sensor(title, _channels(group), site))
    return sensors


def _by_place(axes: Sequence[Signal]) -> dict[str, list[Signal]]:
    """In `1:Acc X`, `2:Acc Y` and `3:Acc Z`, the numbers count channels, and do not name three sensors."""
    groups: dict[str, list[Signal]] = {}
    for signal in axes:
        place, axis = split_axis(split_unit(signal.name)[0])
        groups.setdefault(place if axis else "", []).append(signal)
    lone = [place for place, group in groups.items() if len(group) == 1 and place]
    for first in range(0, len(lone) - 2, 3):
        places = lone[first : first + 3]
        shared = {" ".join(word for word in place.split() if not word.isdigit()) for place in places}
        letters = {split_axis(split_unit(groups[place][0].name)[0])[1] for place in places}
        if len(shared) == 1 and len(letters) == 3:
            triad = [groups.pop(place)[0] for place in places]
            groups[unique_name(shared.pop(), groups).strip()] = triad
    return groups


def _gravity_among(signals: Sequence[Signal], indices: list[int]) -> list[int]:
    """Of more than three nameless columns, the three neighbours that show gravity. Axes come in threes."""
    runs = [indices[first : first + 3] for first in range(min(len(indices), _MOST_SEARCHED) - 2)]
    fitting = [run for run in runs if is_gravity([signals[index] for index in run])]
    aligned = [run for run in fitting if run in runs[::3]]
    return aligned[0] if aligned else fitting[0] if len(fitting) == 1 else []


def _with_kinds(file: InputFile, signals: Sequence[Signal]) -> list[Signal]:
    named = named_kinds(file, [(signal.name, signal.unit) for signal in signals])
    kinds = [
        file.column_option("kind", signal.name, signal.number) or signal.kind or kind
        for signal, kind in zip(signals, named, strict=True)
    ]
    # Three unnamed axes are acceleration if gravity shows in them.
    triads: dict[str, list[int]] = {}
    for index, signal in enumerate(signals):
        place, axis = split_axis(split_unit(signal.name)[0])
        if not kinds[index] and not signal.unit and (axis or words(signal.name)[:1] == ["column"]):
            triads.setdefault(place if axis else "column", []).append(index)
        elif not kinds[index] and not signal.unit and " ".join(words(signal.name)) in _BODY_AXES:
            triads.setdefault("body", []).append(index)
    file_kind = telling_kind(file.stem)
    is_something_else = file_kind == OTHER or (signal_kind(file_kind).axes == 3 and file_kind != "acc")
    for indices in () if is_something_else else triads.values():
        if len(indices) > 3 and "acc" not in kinds:
            indices = _gravity_among(signals, indices)
        axes = [signals[index] for index in indices]
        if len(axes) == 3 and shows_gravity(file, axes):
            file.warn(f"{listed(axes)} are taken as acceleration (option kind)")
            for index in indices:
                kinds[index] = "acc"
        elif len(axes) == 3 and not any(kinds) and split_axis(axes[0].name)[1] and not file_kind:
            cause = "If they are acceleration in counts, give unit.acc, such as 1/64g, and any offset.acc"
            file.doubt(f"{listed(axes)} show no gravity in g or m/s2, and are not used for posture", cause)
    if not any(kinds):
        if all(words(signal.name)[:1] == ["column"] for signal in signals):
            question = "The columns have no names. What do they hold?"
            raise file.question("kind", question, (*imported_kinds(), OTHER, "ignore"))
        file.warn("no signal is known by its name as ECG, acceleration or another kind (option kind.COLUMN)")
    return [
        replace(signal, kind=kind if kind in imported_kinds() else OTHER)
        for signal, kind in zip(signals, kinds, strict=True)
        if kind != "ignore"
    ]


def _is_axis(signal: Signal) -> bool:
    return signal_kind(signal.kind).axes == 3


def _channels(signals: list[Signal]) -> tuple[Channel, ...]:
    """In the file's order, but for axes, which come as x, y, z."""
    first = {signal.kind: signal.number for signal in sorted(signals, key=lambda each: -each.number)}
    channels: dict[str, Channel] = {}
    for signal in sorted(signals, key=lambda each: first[each.kind] if _is_axis(each) else each.number):
        name, timing = unique_name(signal.name, channels), signal.timing
        channels[name] = Channel(
            name, signal.kind, signal.unit, signal.values, timing.rate_hz, timing.start_s, timing.times_s
        )
    return tuple(channels.values())
