"""Unisens, which movisens sensors write: a folder with `unisens.xml` and a file for each entry."""

import csv
import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import islice
from pathlib import Path, PureWindowsPath
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from hrv_gui.formats.contract import BLOCK_BYTES, Contents, InputFile, Reader
from hrv_gui.formats.device_files import MAX_SIGNALS, device_beats, following, marker_tracks, worn_at
from hrv_gui.formats.names import COUNTS, factor_to_standard, kind_in_name
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import Spool, excerpts, mapped
from hrv_gui.formats.timing import Timing, timing_of
from hrv_gui.formats.units import Signal
from hrv_gui.model import Floats, Track
from hrv_gui.model.channel import Samples
from hrv_gui.signals.kinds import signal_kind

_HEADER = "unisens.xml"
_MAX_XML_BYTES = 1 << 24
_TYPES = {"double": "f8", "float": "f4"}
_TYPES |= {f"{sign}int{bits}": f"{sign or 'i'}{bits // 8}" for sign in ("", "u") for bits in (8, 16, 32)}


@dataclass(frozen=True)
class _Entry:
    file: InputFile
    node: Element
    path: Path

    @property
    def is_a(self) -> str:
        return self.node.tag.rpartition("}")[2]

    @property
    def channels(self) -> list[str]:
        names = [each.get("name") or self.path.stem for each in self.node.findall("{*}channel")]
        if len(names) > MAX_SIGNALS:
            raise self.file.refusal(f"{self.path.name} has more than {MAX_SIGNALS:,} channels")
        return names or [self.path.stem]

    @property
    def rate_hz(self) -> float:
        if not 1e-9 < (rate_hz := self.number("sampleRate", 0)) < 1e12:
            raise self.file.refusal(f"{self.path.name} is given no sample rate")
        return rate_hz

    def number(self, attribute: str, default: float) -> float:
        with suppress(ValueError):
            if math.isfinite(value := float(self.node.get(attribute, str(default)).replace(",", "."))):
                return value
        raise self.file.refusal(f"the {attribute} of {self.path.name} is no number")


def _is_header(file: InputFile) -> bool:
    text = file.head[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \r\n\t")
    return text.startswith(b"<") and bool(re.search(rb"<(\w+:|!DOCTYPE )?unisens[\s>]", text))


def _main_file(file: InputFile) -> Path:
    """An entry's file stands for the header that names it."""
    header = file.path.with_name(_HEADER)
    if not _is_header(file) and header.is_file() and _is_header(beside := InputFile(header)):
        named = re.escape(file.path.name.encode(errors="replace"))
        if re.search(rb"""\bid=["']%b["']""" % named, beside.head, re.IGNORECASE):
            return header
    return file.path


def _root(file: InputFile) -> Element:
    with file.path.open("rb") as raw:
        xml = raw.read(_MAX_XML_BYTES + 1)
    if len(xml) > _MAX_XML_BYTES or b"<!ENTITY" in xml.replace(b"\0", b""):
        raise file.refusal("the XML is too long or defines entities, as no Unisens header does")
    try:
        return fromstring(xml)
    except (ParseError, LookupError, ValueError) as error:
        raise file.refusal(f"the XML is damaged or cut short ({error})") from error


def _entries(file: InputFile, root: Element) -> list[_Entry]:
    folder = file.path.parent
    # Headers written on Windows may spell a name in another case.
    present = {path.name.lower(): path for path in folder.iterdir()}
    entries = []
    for node in root:
        if node.tag.endswith("Entry") and (name := node.get("id")):
            relative = PureWindowsPath(name)
            if relative.anchor or ".." in relative.parts:
                raise file.refusal(f"the entry {name!r} leads out of the folder")
            path = folder.joinpath(*relative.parts)
            entries.append(_Entry(file, node, path if path.exists() else present.get(name.lower(), path)))
    return entries


def _companions(file: InputFile) -> list[Path]:
    return [entry.path for entry in _entries(file, _root(file)) if entry.path.is_file()]


def _read(file: InputFile) -> Contents:
    root = _root(file)
    entries = [each for each in _entries(file, root) if each.is_a != "customEntry"]
    if absent := [each.path.name for each in entries if not each.path.is_file()]:
        file.warn(f"files that it names are absent: {', '.join(absent)}")
    signals: list[Signal] = []
    tracks: list[Track] = []
    for index, entry in enumerate(entries):
        if not entry.path.is_file():
            continue
        if entry.node.find("{*}xmlFileFormat") is not None or (
            entry.is_a == "eventEntry" and _is_binary(entry)
        ):
            file.warn(f"{entry.path.name} was left out: only binary or CSV samples, and CSV events, are read")
        elif entry.is_a == "eventEntry":
            tracks += _events(entry)
        else:
            own, beats = _signals(entry, index / len(entries), 1 / len(entries))
            signals += [replace(each, number=len(signals) + at) for at, each in enumerate(own, 1)]
            tracks += beats
    if not signals and not tracks:
        raise file.not_data("none of the files that it names is there with any data")
    notes = {each.get("key"): each.get("value", "") for each in root.findall("{*}customAttributes/*")}
    sensors = make_sensors(file, signals, file.path.parent.name) if signals else []
    sensors = worn_at(file, sensors, notes.get("sensorLocation", ""))
    return Contents(sensors, following(sensors, tracks), _start_time(file, root))


def _is_binary(entry: _Entry) -> bool:
    return entry.node.find("{*}binFileFormat") is not None


def _rows(entry: _Entry) -> Iterator[list[str]]:
    layout = entry.node.find("{*}csvFileFormat")
    separator = (layout.get("separator", ";") if layout is not None else ";").replace("\\t", "\t")
    with entry.path.open(encoding="utf-8-sig", errors="replace", newline="") as text:
        try:
            yield from filter(None, csv.reader(text, delimiter=separator[:1] or ";"))
        except (csv.Error, ValueError) as error:
            raise entry.file.refusal(f"{entry.path.name} cannot be read as CSV ({error})") from error


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _events(entry: _Entry) -> list[Track]:
    rate_hz = entry.rate_hz
    rows = [(_number(row[0]) / rate_hz, 0.0, _event_label(row[1:])) for row in _rows(entry)]
    timed = [row for row in rows if math.isfinite(row[0])]
    if len(timed) < len(rows):
        entry.file.warn(
            f"{len(rows) - len(timed):,} rows of {entry.path.name} have no time, and were left out"
        )
    return marker_tracks(entry.file, timed, entry.path.stem)


def _event_label(cells: list[str]) -> str:
    """The type, and after it the comment, unless the type is that of a normal or ectopic beat."""
    return cells[0] if cells[:1] in (["N"], ["V"], ["S"]) else " ".join(cells).strip()


def _tables(entry: _Entry) -> Iterator[tuple[Floats, float]]:
    """Blocks of rows, and the share that is read. The rows of a values entry start with a sample number."""
    stamps, width = int(entry.is_a == "valuesEntry"), len(entry.channels)
    if (layout := entry.node.find("{*}binFileFormat")) is None:
        rows = _rows(entry)
        while block := list(islice(rows, 1 << 16)):
            if len(whole := [row for row in block if len(row) >= stamps + width]) < len(block):
                entry.file.warn(f"rows of {entry.path.name} with too few values are taken as missing")
                whole = [row if len(row) >= stamps + width else [""] * (stamps + width) for row in block]
            yield np.array([[_number(cell) for cell in row[: stamps + width]] for row in whole]), 0
        return
    if (stored := _TYPES.get(entry.node.get("dataType", "").lower())) is None:
        raise entry.file.refusal(f"{entry.path.name} has an unknown dataType")
    order = ">" if layout.get("endianess", "").upper() == "BIG" else "<"
    row = np.dtype([("stamp", f"{order}i8", (stamps,)), ("values", order + stored, (width,))])
    size = entry.path.stat().st_size
    if size % row.itemsize:
        entry.file.warn(f"{entry.path.name} is cut short; its whole samples were read")
    with entry.path.open("rb") as raw:
        while len(part := np.fromfile(raw, row, BLOCK_BYTES // row.itemsize)):
            with np.errstate(invalid="ignore"):
                table = np.hstack([part["stamp"], part["values"]], dtype=np.float64)
            yield table, raw.tell() / size


def _signals(entry: _Entry, done: float, share: float) -> tuple[list[Signal], list[Track]]:
    file, names, rate_hz = entry.file, entry.channels, entry.rate_hz
    is_stamped, unit = entry.is_a == "valuesEntry", entry.node.get("unit", "")
    baseline, scale = entry.number("baseline", 0), entry.number("lsbValue", 1)
    stamps, spools = Spool(exact=True), [Spool(shared_by=len(names)) for _ in names]
    for table, read in _tables(entry):
        file.report(done + share * read)
        if is_stamped:
            table = table[np.isfinite(table[:, 0])]
            stamps.append(table[:, 0] / rate_hz)
        for spool, counts in zip(spools, table.T[int(is_stamped) :], strict=True):
            spool.append((counts - baseline) * scale)
    if not spools[0].length:
        file.warn(f"{entry.path.name} is empty")
        return [], []
    columns, kind = [spool.finish() for spool in spools], _kind(entry)
    timing = Timing(rate_hz)
    if is_stamped:
        times_s = stamps.finish()[:]
        if (np.diff(times_s) < 0).any():
            raise file.refusal(f"the times in {entry.path.name} go back")
        if kind == "rr" and (to_s := factor_to_standard("time", unit)) and (columns[0][:] > 0).any():
            return [], device_beats(file, columns[0][:].astype(np.float64) * to_s, times_s, entry.path.stem)
        timing = timing_of(times_s)
    to_g = factor_to_standard("acc", unit)
    if kind == "acc" and baseline and to_g and _is_baseline_wrong(columns, baseline * scale, to_g):
        file.warn(
            f"the baseline {baseline:g} of {entry.path.name} is left out: only without it is gravity 1 g"
        )
        columns = [mapped(column, lambda block: block + baseline * scale) for column in columns]
    if not unit and scale == 1 and "int" in entry.node.get("dataType", "") and signal_kind(kind).rates_hz:
        unit = COUNTS
    # Channels called A or x say more with the name of their file.
    names = [name if len(name) > 3 or kind_in_name(name) else f"{entry.path.stem} {name}" for name in names]
    return [
        Signal(name, unit, values, timing, 0, kind) for name, values in zip(names, columns, strict=True)
    ], []


def _kind(entry: _Entry) -> str:
    """By the content class. What a sensor derives, such as `movementAcceleration`, is no raw signal."""
    content = entry.node.get("contentClass") or entry.path.stem
    kind = kind_in_name(content) or kind_in_name(entry.path.stem)
    if kind == "acc" and len(entry.channels) != 3:
        return "other"
    return kind or ("" if entry.node.get("contentClass", "raw").lower() == "raw" else "other")


def _is_baseline_wrong(axes: list[Samples], offset: float, to_g: float) -> bool:
    values = np.nan_to_num([excerpts(axis, 100, 100).ravel() for axis in axes])
    stated_g, without_g = (np.median(np.linalg.norm(values + shift, axis=0)) * to_g for shift in (0, offset))
    return bool(abs(without_g - 1) < 0.3 and abs(stated_g - 1) > 0.5)


def _start_time(file: InputFile, root: Element) -> datetime | None:
    try:
        return datetime.fromisoformat(root.get("timestampStart", ""))
    except ValueError:
        file.warn("it has no start time that can be read (option start_time)")
        return None


READER = Reader(
    "Unisens", lambda file: _is_header(file) or _main_file(file) != file.path, _read, _companions, _main_file
)
