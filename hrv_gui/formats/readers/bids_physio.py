"""BIDS physiological recordings: a table with no header, described by JSON files beside or above it."""

import json
from pathlib import Path
from typing import Any

from hrv_gui.formats.contract import HEAD_BYTES, Contents, InputFile, Reader
from hrv_gui.formats.device_table import checked_rate_hz, fixed_layout, read_columns
from hrv_gui.formats.names import factor_to_standard, kind_in_name
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.text import head_text
from hrv_gui.formats.timing import Timing
from hrv_gui.formats.units import Signal

_LEVELS = 4  # The data type, the session, the subject and the data set.


def _main_file(file: InputFile) -> Path:
    """A description stands for the table of the same name."""
    tables = [file.path.with_name(file.stem + ending) for ending in (".tsv.gz", ".tsv")]
    return next((path for path in tables if file.path.suffix == ".json" and path.is_file()), file.path)


def _sidecars(file: InputFile) -> list[Path]:
    """From the most general to the most specific: those whose name has no part that the table's lacks."""
    *entities, suffix = file.stem.split("_")
    found: list[Path] = []
    for folder in file.path.parents[:_LEVELS]:
        fitting = [
            path
            for path in folder.glob(f"*{suffix}.json")
            if path.stem.split("_")[-1] == suffix and set(path.stem.split("_")[:-1]) <= set(entities)
        ]
        found = sorted(filter(Path.is_file, fitting), key=lambda path: len(path.name)) + found
        if (folder / "dataset_description.json").is_file():
            break
    return found


def _recognises(file: InputFile) -> bool:
    table = InputFile(_main_file(file))
    if not table.path.name.lower().endswith((".tsv", ".tsv.gz")):
        return False
    if table.stem.endswith(("_physio", "_stim")):
        return bool(_sidecars(table))
    beside = table.path.with_name(f"{table.stem}.json")
    return beside.is_file() and all(key in InputFile(beside).head for key in (b'"SamplingFreq', b'"Columns"'))


def _companions(file: InputFile) -> list[Path]:
    is_named = file.stem.endswith(("_physio", "_stim"))
    return _sidecars(file) if is_named else [file.path.with_name(f"{file.stem}.json")]


def _description(file: InputFile) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for path in _companions(file):
        try:
            merged |= json.loads(head_text(InputFile(path)))
        except (ValueError, TypeError, RecursionError) as error:
            cause = f"is not a JSON object of at most {HEAD_BYTES:,} bytes ({error})"
            raise file.refusal(f"its description {path.name} {cause}") from error
    return merged


def _read(file: InputFile) -> Contents:
    description = _description(file)
    names = description.get("Columns")
    if not names or not isinstance(names, list) or not all(isinstance(name, str) and name for name in names):
        raise file.refusal("its JSON description has no list of Columns")
    start_s = description.get("StartTime")
    if not isinstance(start_s, int | float) or not -1e9 < start_s < 1e9:
        file.warn("its JSON description has no usable StartTime, which is taken as 0 s")
        start_s = 0
    timing = Timing(checked_rate_hz(file, description.get("SamplingFrequency")), float(start_s))
    signals = []
    for index, values in enumerate(read_columns(file, fixed_layout(file, 0, names))):
        name, kind = names[index], ""
        about = description[name] if isinstance(description.get(name), dict) else {}
        unit = str(about.get("Units", "")).removeprefix("n/a")
        if name.lower() == "cardiac":
            told = " ".join(str(about.get(key, "")) for key in ("Description", "LongName", "MeasureType"))
            is_ecg = any(word in told.lower() for word in ("ecg", "ekg", "electrocardio"))
            kind = "ecg" if is_ecg else "ppg" if kind_in_name(told) == "ppg" else "other"
            if kind == "other":
                hint = "" if factor_to_standard("ecg", unit) else ", and has no unit of voltage"
                file.warn(f"{name!r} may be a pulse trace{hint}; if it is ECG, give kind.{name}=ecg")
        signals.append(Signal(name, unit, values, timing, index + 1, kind))
    return Contents(make_sensors(file, signals))


READER = Reader("BIDS physio", _recognises, _read, _companions, _main_file)
