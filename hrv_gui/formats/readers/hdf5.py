"""HDF5 files of plain datasets. Links and data that lie in other files are never followed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from hrv_gui.formats.archive import check_size
from hrv_gui.formats.arrays import MAX_ARRAYS, Array, as_text, read_arrays
from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import Spool
from hrv_gui.formats.timing import Timing, tidy
from hrv_gui.formats.units import Signal
from hrv_gui.model import SITES, Sensor
from hrv_gui.model.channel import BLOCK_SAMPLES, Samples

_MARK = b"\x89HDF\r\n\x1a\n"


def is_hdf5(file: InputFile) -> bool:
    return any(file.head.startswith(_MARK, offset) for offset in (0, *(512 << power for power in range(9))))


def opened(file: InputFile) -> Any:
    import h5py

    try:
        return h5py.File(file.path, "r", locking=False)
    except OSError as error:
        raise file.refusal(f"it is cut short or damaged ({error})") from error


def datasets_in(file: InputFile, root: Any) -> list[tuple[tuple[str, ...], Any]]:
    """Each dataset that lies in the file itself, with its path."""
    import h5py

    links: list[tuple[str, Any]] = []

    def note(path: str, link: Any) -> bool | None:
        links.append((path, link))
        return len(links) > 10 * MAX_ARRAYS or None

    if root.visititems_links(note):
        raise file.refusal(f"more than {MAX_ARRAYS:,} arrays")
    # Links are visited by name, but a group may know the order in which they were made.
    ranks: dict[str, dict[str, int]] = {}

    def rank(path: str) -> tuple[int, ...]:
        if not path:
            return ()
        parent, _, name = path.rpartition("/")
        if parent not in ranks:
            ranks[parent] = {each: index for index, each in enumerate(root[parent or "/"])}
        return (*rank(parent), ranks[parent][name])

    found = []
    for path, link in sorted(links, key=lambda each: rank(each[0])):
        item = root[path] if isinstance(link, h5py.HardLink) else None
        is_dataset = isinstance(item, h5py.Dataset)
        if item is None or (is_dataset and (item.is_virtual or item.external)):
            file.warn(f"{path!r} is a link, and was not followed")
        elif is_dataset and item.size:
            found.append((tuple(path.split("/")), item))
    check_size(file, sum(dataset.size * dataset.dtype.itemsize for _, dataset in found))
    return found


def _read(file: InputFile) -> Contents:
    with opened(file) as root:
        arrays = []
        for path, dataset in datasets_in(file, root):
            if "pandas_type" in dataset.parent.attrs:
                raise file.refusal("it is a pandas store, which holds Python objects; save it as Parquet")
            arrays += _arrays(file, path, dataset)
        described = [each for each in arrays if _is_described(each, arrays)]
        used = {*described, *(_times(each, arrays) for each in described)}
        sensors = _sensors(file, root, described, arrays)
        start_time = _start_time(file, root.attrs)
        rest = [each for each in arrays if each not in used]
        contents = read_arrays(file, rest, Contents(sensors) if sensors else None)
    parts = [
        (view, part if part.start_time or not part.sensors else replace(part, start_time=start_time))
        for view, part in contents.parts
    ]
    return Contents(parts=parts)


def _arrays(file: InputFile, path: tuple[str, ...], dataset: Any) -> list[Array]:
    import h5py

    # A rate may be stated once, for a group or for the whole file.
    attributes = {**dataset.file.attrs, **dataset.parent.attrs, **dataset.attrs}
    attributes = {name: value for name, value in attributes.items() if np.size(value)}
    if dataset.dtype.names and dataset.ndim == 1:
        plain = [name for name in dataset.dtype.names if dataset.dtype[name].kind in "biufSO"]
        if len(plain) < len(dataset.dtype.names):
            file.warn(f"fields of {path[-1]!r} that hold no plain values were not used")
        return [Array(path, name, dataset[name], attributes) for name in plain]
    if dataset.ndim > 2 or not (dataset.dtype.kind in "biuf" or h5py.check_string_dtype(dataset.dtype)):
        file.warn(f"{path[-1]!r} is no list or table of plain values, and was not used")
        return []
    return [Array(path[:-1], path[-1], dataset if dataset.ndim else np.ravel(dataset[()]), attributes)]


def _times(array: Array, arrays: Sequence[Array]) -> Array | None:
    beside = {each.name: each for each in arrays if each.group == array.group and len(each) == len(array)}
    return beside.get(f"{array.name}_time_s") or beside.get("time_s")


def _is_described(array: Array, arrays: Sequence[Array]) -> bool:
    """Whether its attributes say all that is to be known of a signal."""
    facts = array.attributes
    if (
        array.is_text
        or array.width > 1
        or array.name.endswith("time_s")
        or not facts.keys() & {"kind", "start_s"}
    ):
        return False
    is_signal = as_text(facts.get("kind", "")) not in ("rr", "label")
    return is_signal and ("rate_hz" in facts or ("unit" in facts and _times(array, arrays) is not None))


def _sensors(file: InputFile, root: Any, described: Sequence[Array], arrays: Sequence[Array]) -> list[Sensor]:
    """A group that states a site is one sensor, with its subgroups."""
    owners: dict[tuple[str, ...], dict[Array | None, list[Array]]] = {}
    for array in described:
        is_sited = bool(array.group) and "site" in root[array.group[0]].attrs
        by_times = owners.setdefault(array.group[:1] if is_sited else array.group, {})
        by_times.setdefault(_times(array, arrays), []).append(array)
    sensors = []
    for group, by_times in owners.items():
        signals: list[Signal] = []
        for times, members in by_times.items():
            signals += _signals(file, members, times, len(signals) + 1)
        site = as_text(members[0].attributes.get("site", "unstated"))
        is_stated = site in ("", *SITES) and not any(option.startswith("site") for option in file.options)
        made = make_sensors(file, signals, group[-1] if group else "")
        sensors += [replace(sensor, site=site) if is_stated else sensor for sensor in made]
    return sensors


def _signals(file: InputFile, members: list[Array], times: Array | None, first: int) -> Iterator[Signal]:
    shared, columns = None, [_spooled(file, array) for array in members]
    if times:
        shared, columns = tidy(file, _spooled(file, times, exact=True), columns)
    for number, (array, values) in enumerate(zip(members, columns, strict=True), first):
        unit, kind = (as_text(array.attributes.get(name, "")) for name in ("unit", "kind"))
        timing = shared or _steady(file, array)
        yield Signal(array.name, unit, values, timing, number, kind.removeprefix("linear_"))


def _steady(file: InputFile, array: Array) -> Timing:
    rate_hz, start_s = (float(np.ravel(array.attributes.get(name, 0))[0]) for name in ("rate_hz", "start_s"))
    if not (0 < rate_hz < np.inf and np.isfinite(start_s)):
        raise file.refusal(f"{array.name!r} states a rate of {rate_hz:g} Hz from {start_s:g} s")
    return Timing(rate_hz, start_s)


def _spooled(file: InputFile, array: Array, exact: bool = False) -> Samples:
    spool = Spool(exact)
    for first in range(0, len(array), BLOCK_SAMPLES):
        file.report(0)
        spool.append(array.rows(first, first + BLOCK_SAMPLES)[:, 0].astype(np.float64))
    return spool.finish()


def _start_time(file: InputFile, attributes: Mapping[str, Any]) -> datetime | None:
    text = as_text(attributes.get("start_time", ""))
    try:
        return datetime.fromisoformat(text) if text else None
    except ValueError:
        file.warn(f"the start time {text[:40]!r} is no ISO date, and was not used (option start_time)")
        return None


READER = Reader("HDF5", is_hdf5, _read)
