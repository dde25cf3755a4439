"""MATLAB files: versions 4 to 7 through SciPy, and 7.3, which is HDF5."""

import os
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from hrv_gui.formats.archive import check_size
from hrv_gui.formats.arrays import Array, read_arrays
from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.readers.hdf5 import datasets_in, is_hdf5, opened

_HEADER_BYTES = 128
_COMPRESSED = 15
_NUMBERS = re.compile(r"double|single|logical|u?int\d+")
_NOT_PLAIN = "{!r} is no plain array, and was not used; save a table with table2struct(T, 'ToScalar', true)"


def _recognises(file: InputFile) -> bool:
    return _is_version_5_or_later(file) or _is_version_4(file.head)


def _is_version_5_or_later(file: InputFile) -> bool:
    return file.head[124:_HEADER_BYTES] in (b"\0\x01IM", b"\x01\0MI", b"\0\x02IM", b"\x02\0MI") and all(
        file.head[:4]
    )


def _is_version_4(head: bytes) -> bool:
    """It has no mark, but starts with a variable's type, shape and name."""
    for order, machine in (("<", 0), (">", 1000)) if len(head) > 21 else ():
        code, rows, columns, is_complex, length = struct.unpack_from(f"{order}5i", head)
        is_type = code - machine in range(0, 52) and code % 10 < 2
        if is_type and min(rows, columns) > 0 and is_complex in (0, 1) and 1 < length <= 64:
            return bool(re.fullmatch(rb"[A-Za-z]\w*\0", head[20 : 20 + length]))
    return False


def _read(file: InputFile) -> Contents:
    if is_hdf5(file):
        with opened(file) as root:
            return read_arrays(file, list(_arrays_7_3(file, root)))
    from scipy.io import loadmat, whosmat

    with file.path.open("rb") as stream, warnings.catch_warnings(record=True) as remarks:
        warnings.simplefilter("always")
        if _is_version_5_or_later(file):
            check_size(file, _claimed_bytes(file))
        check_size(file, sum(int(np.prod(shape, dtype=float)) for _, shape, _ in whosmat(stream)))
        variables = loadmat(stream, simplify_cells=True)
    for remark in remarks:
        file.warn(str(remark.message).splitlines()[0])
    variables = {name: value for name, value in variables.items() if not name.startswith("__")}
    return read_arrays(file, list(_arrays(file, (), variables)))


def _claimed_bytes(file: InputFile) -> int:
    order, total = "<" if file.head[126:128] == b"IM" else ">", 0
    with file.path.open("rb") as stream:
        end, place = stream.seek(0, os.SEEK_END), _HEADER_BYTES
        while place + 8 <= end:
            stream.seek(place)
            code, size = struct.unpack(f"{order}2I", stream.read(8))
            place += 8 + size
            if place > end or not size:
                raise file.refusal("it is cut short or damaged: a variable does not fit in the file")
            if code == _COMPRESSED:
                _, size = struct.unpack(f"{order}2I", zlib.decompressobj().decompress(stream.read(4096), 8))
            total += size
    return total


def _arrays(file: InputFile, group: tuple[str, ...], fields: dict[str, Any]) -> Iterator[Array]:
    for name, value in fields.items():
        if isinstance(value, dict):
            yield from _arrays(file, (*group, name), value)
        elif isinstance(value, list) and value and all(isinstance(each, dict) for each in value):
            yield from _struct_array(file, group, name, value)
        elif (values := np.atleast_1d(value)).size:
            is_text = values.dtype == object and all(isinstance(each, str) for each in values.flat)
            if values.ndim <= 2 and (values.dtype.kind in "biufU" or is_text):
                yield Array(group, name, values)
            else:
                file.warn(_NOT_PLAIN.format(name))


def _struct_array(file: InputFile, group: tuple[str, ...], name: str, items: list[Any]) -> Iterator[Array]:
    """A table with a row an element, such as a list of events; or else a group for each element."""
    if all(np.isscalar(value) for item in items for value in item.values()):
        yield from _arrays(
            file, (*group, name), {key: np.array([each[key] for each in items]) for key in items[0]}
        )
    else:
        yield from _arrays(file, group, {f"{name} {number}": each for number, each in enumerate(items, 1)})


def _arrays_7_3(file: InputFile, root: Any) -> Iterator[Array]:
    datasets = datasets_in(file, root)
    texts = {dataset.id: dataset for _, dataset in datasets if _class(dataset) == "char"}
    for path, dataset in datasets:
        if path[0].startswith("#") or dataset.attrs.get("MATLAB_empty"):
            continue
        group, name, kind = path[:-1], path[-1], _class(dataset)
        is_sparse = "MATLAB_sparse" in dataset.parent.attrs
        if kind == "char" and dataset.ndim == 2:
            yield Array(group, name, np.array(_lines(dataset)))
        elif (
            _NUMBERS.fullmatch(kind) and dataset.ndim <= 2 and dataset.dtype.kind in "biuf" and not is_sparse
        ):
            yield Array(group, name, dataset)
        elif kind == "cell" and all(root[each].id in texts for each in dataset[()].flat):
            yield Array(group, name, np.array([_lines(root[each])[0] for each in dataset[()].flat]))
        else:
            file.warn(_NOT_PLAIN.format(name))


def _class(dataset: Any) -> str:
    kind = dataset.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _lines(dataset: Any) -> list[str]:
    if dataset.attrs.get("MATLAB_empty"):
        return [""]
    return [row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in dataset[()].T]


READER = Reader("MATLAB", _recognises, _read)
