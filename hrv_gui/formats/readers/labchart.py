"""LabChart's text export: blocks of samples, each below a header of its own, with comments."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_files import MAX_SIGNALS, Marker, following, marker_tracks
from hrv_gui.formats.device_table import first_lines
from hrv_gui.formats.names import factor_to_standard
from hrv_gui.formats.numerals import to_number, to_numbers
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import Spool
from hrv_gui.formats.text import text_blocks
from hrv_gui.formats.timing import timing_of, without_padding
from hrv_gui.formats.units import Signal
from hrv_gui.model import Floats
from hrv_gui.signals import DAY_S

_HEADER_LINE = re.compile(r"^([A-Za-z]+)=\t?(.*)\n?", re.MULTILINE)
_COMMENT = re.compile(r'\t"?#.*')
_EXCEL_EPOCH = datetime(1899, 12, 30)


@dataclass
class _Block:
    header: dict[str, list[str]] = field(default_factory=dict)
    rows: int = 0
    start_s: float = 0.0
    # The time column's value in the first row.
    first_s: float = 0.0

    def number(self, key: str) -> float:
        text = self.header.get(key, [""])[0].partition(" ")[0]
        return to_number(text, "," if "," in text else ".")

    @property
    def interval_s(self) -> float:
        unit = self.header.get("Interval", [""])[0].partition(" ")[2] or "s"
        return self.number("Interval") * (factor_to_standard("time", unit) or np.nan)

    @property
    def names(self) -> list[str]:
        return self.header.get("ChannelTitle", [])

    @property
    def units(self) -> list[str]:
        """A channel with no unit conversion is in the unit of its range."""
        converted, ranges = (
            self.header.get(key, []) + [""] * len(self.names) for key in ("UnitName", "Range")
        )
        return [
            unit if unit not in ("", "*") else span.partition(" ")[2]
            for _, unit, span in zip(self.names, converted, ranges, strict=False)
        ]


def _recognises(file: InputFile) -> bool:
    keys = {line.partition("=")[0] for line in first_lines(file, 12)}
    return {"Interval", "ChannelTitle"} <= keys


def _read(file: InputFile) -> Contents:
    first: _Block | None = None
    times, markers, end_s, origin = Spool(exact=True), list[Marker](), 0.0, None
    spools: list[Spool] = []
    for block, text in _bodies(file):
        if first is None:
            first, spools = block, [Spool(shared_by=len(block.names)) for _ in block.names]
        comments, stated_s, columns = _rows(file, block, text)
        if not block.rows:
            block.first_s = float(np.nan_to_num(stated_s[0]))
            moment = _moment(block)
            origin = moment if block is first else origin
            block.start_s = _start_s(file, moment, origin, end_s) if block is not first else 0.0
        times_s = block.start_s + _elapsed_s(file, block, stated_s)
        if times_s[0] < end_s - block.interval_s or (np.diff(times_s) < 0).any():
            raise file.refusal("its times go back; export it from LabChart again")
        times.append(times_s)
        block.rows, end_s = block.rows + len(times_s), times_s[-1] + block.interval_s
        markers += [(float(times_s[row]), 0.0, note) for row, note in comments]
        for spool, values, factor in zip(spools, columns, _factors(file, first, block), strict=True):
            spool.append(values * factor)
    if first is None:
        raise file.not_data("there are no samples below its header")
    timing = timing_of(times.finish())
    signals = [
        Signal(name, unit, *without_padding(spool.finish(), timing), number)
        for number, (name, unit, spool) in enumerate(zip(first.names, first.units, spools, strict=True), 1)
    ]
    sensors = make_sensors(file, signals)
    return Contents(
        sensors, following(sensors, marker_tracks(file, markers, f"{file.stem} comments")), origin
    )


def _bodies(file: InputFile) -> Iterator[tuple[_Block, str]]:
    """Stretches of rows, each with the block that it belongs to."""
    block, has_rows = _Block(), False
    for raw in text_blocks(file):
        text = raw.replace("\r\n", "\n").replace("\r", "\n")
        parts = _HEADER_LINE.split(text) if "=" in text else [text]
        for at in range(0, len(parts), 3):
            if parts[at].strip():
                if not 0 < len(block.names) <= MAX_SIGNALS or not 1e-7 < block.interval_s < 1e6:
                    raise file.refusal("a block's header lacks a usable Interval or ChannelTitle")
                has_rows = True
                yield block, parts[at]
            if at + 1 < len(parts):
                block, has_rows = _Block() if has_rows else block, False
                block.header[parts[at + 1]] = [
                    cell.strip(' "') for cell in parts[at + 2].rstrip().split("\t")
                ]


def _rows(file: InputFile, block: _Block, text: str) -> tuple[list[tuple[int, str]], Floats, list[Floats]]:
    """Comments by row, the time column if it is in seconds, and the channels."""
    import pandas as pd

    lines = [line.rstrip("\t") for line in text.split("\n") if line.strip()]
    comments = []
    for row in (row for row, line in enumerate(lines) if "#" in line) if "#" in text else ():
        if found := _COMMENT.search(lines[row]):
            notes = re.split(r"(?:^|\s)#(?:\*|\d+) ?", found[0].strip('\t"'))
            comments += [(row, note.strip()) for note in notes if note.strip()]
            lines[row] = lines[row][: found.start()].rstrip("\t")
    width, count = max(line.count("\t") for line in lines) + 1, len(block.names)
    if not count <= width <= count + 2:
        raise file.refusal(f"{count} channels are announced, but its rows have {width} cells")
    body = "\n".join(lines)
    decimal = "," if "," in body else "."
    table = pd.read_csv(
        io.StringIO(body),
        sep="\t",
        header=None,
        names=range(width),
        decimal=decimal,
        low_memory=False,
        quoting=3,
    )

    def numbers(index: int) -> Floats:
        cells = table[index]
        if pd.api.types.is_numeric_dtype(cells):
            return cells.to_numpy(np.float64)
        return to_numbers(cells.astype(object).where(cells.notna(), "").map(str).tolist(), decimal)

    columns = [numbers(index) for index in range(width - count, width)]
    for name, values, index in zip(block.names, columns, range(width - count, width), strict=True):
        if np.isnan(values).sum() > table[index].isna().sum():
            file.warn(f"cells of {name!r} that hold no number count as missing")
    return comments, numbers(0) if width == count + 1 else np.full(len(lines), np.nan), columns


def _elapsed_s(file: InputFile, block: _Block, stated_s: Floats) -> Floats:
    """By the interval, since the time column is rounded; by that column where rows are missing."""
    steady_s: Floats = (block.rows + np.arange(len(stated_s), dtype=np.float64)) * block.interval_s
    elapsed_s = stated_s - block.first_s
    allowed_s = block.interval_s / 2 + 1e-5 * np.abs(stated_s)
    if np.isnan(stated_s).any() or (np.abs(elapsed_s - steady_s) <= allowed_s).all():
        return steady_s
    file.warn("its time column does not follow the Interval of its header; the time column was used")
    return elapsed_s


def _moment(block: _Block) -> datetime | None:
    """The clock time of the first row. The header has that of the block, of which a part may be exported."""
    days = block.number("ExcelDateTime")
    if not 0 < days < 1e6:
        return None
    since_s = block.first_s if block.header.get("TimeFormat") == ["StartOfBlock"] else 0.0
    return _EXCEL_EPOCH + timedelta(seconds=round(days * DAY_S + since_s, 4))


def _start_s(file: InputFile, moment: datetime | None, origin: datetime | None, end_s: float) -> float:
    if moment and origin and (start_s := (moment - origin).total_seconds()) >= end_s - 1e-3:
        file.warn("it has several blocks, which were placed by their clock times")
        return max(start_s, end_s)
    # The gap keeps an interval between beats from being measured across two blocks.
    file.warn("the clock times of its blocks are missing or overlap; they were put 10 s apart")
    return end_s + 10


def _factors(file: InputFile, first: _Block, block: _Block) -> list[float]:
    """What brings a block's values to the first block's units."""
    if block.names != first.names:
        raise file.refusal("its blocks have different channels; export each block on its own")
    factors = []
    for name, unit, wanted in zip(block.names, block.units, first.units, strict=True):
        in_mv = factor_to_standard("ecg", unit), factor_to_standard("ecg", wanted)
        if unit != wanted and not all(in_mv):
            raise file.refusal(
                f"{name!r} changes its unit from {wanted} to {unit}; export each block on its own"
            )
        factors.append((in_mv[0] or 1) / (in_mv[1] or 1))
    return factors


READER = Reader("LabChart text", _recognises, _read)
