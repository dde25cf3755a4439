"""OpenSignals recordings of BITalino and biosignalsplux devices, as text or HDF5."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from hrv_gui.formats.contract import MAX_PACKING_RATIO, Contents, InputFile, Reader
from hrv_gui.formats.device_table import checked_rate_hz, first_lines, fixed_layout, read_columns
from hrv_gui.formats.names import COUNTS
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import Spool, blocks, excerpts, mapped
from hrv_gui.formats.timing import Timing
from hrv_gui.formats.units import Signal
from hrv_gui.model import InputError, Sensor
from hrv_gui.model.channel import BLOCK_SAMPLES, Samples

# Supply in V and gain of the ECG sensors, from their data sheets: the files do not have them.
_BITALINO, _PLUX = (3.3, 1100), (3.0, 1000)
_UNSCALED_KINDS = {"BVP": "ppg", "RESP": "respiration", "PZT": "respiration", "RIP": "respiration"}


@dataclass(frozen=True)
class _Device:
    """`analog` has the label, the sensor and the samples of each analog channel."""

    address: str
    header: Mapping[str, Any]
    counter: Samples | None
    analog: Sequence[tuple[str, str, Samples]]
    digital: Mapping[str, Samples]


def _recognises(file: InputFile) -> bool:
    if not file.head.startswith(b"\x89HDF"):
        return "opensignals text file format" in first_lines(file, 1)[0][:60].lower()
    import h5py

    try:
        with h5py.File(file.path, "r") as root:
            return any("sampling rate" in group.attrs and "raw" in group for group in _members(root).values())
    except (OSError, KeyError, ValueError, RuntimeError, TypeError):
        return False


def _read(file: InputFile) -> Contents:
    try:
        devices = _hdf5_devices(file) if file.head.startswith(b"\x89HDF") else _text_devices(file)
        starts = [_start_time(file, device.header) for device in devices]
        first = min(filter(None, starts), default=None)
        sensors: list[Sensor] = []
        for device, start in zip(devices, starts, strict=True):
            timing = _timing(file, device, (start - first).total_seconds() if start and first else 0)
            name = f"{file.stem} {device.address}" if len(devices) > 1 else ""
            sensors += make_sensors(file, _signals(file, device, timing), name)
    except InputError:
        raise
    except (LookupError, ValueError, TypeError, AttributeError, RuntimeError, OverflowError) as error:
        raise file.refusal(f"its OpenSignals header is damaged ({error})") from error
    return Contents(sensors, start_time=first)


def _text_devices(file: InputFile) -> list[_Device]:
    headers = json.loads(first_lines(file, 2)[1].lstrip("# ").rstrip("\t ,;"))
    ordered = sorted(headers.items(), key=lambda item: item[1].get("position", 0))
    names = [str(name) for _, header in ordered for name in header["column"]]
    samples = read_columns(file, fixed_layout(file, 3, names))
    devices = []
    for address, header in ordered:
        own = [(str(name), samples.pop(0)) for name in header["column"]]
        first_analog = len(own) - len(header["sensor"])
        labels = header.get("label") or [name for name, _ in own[first_analog:]]
        analog = [
            (str(label), str(sensor), values)
            for label, sensor, (_, values) in zip(labels, header["sensor"], own[first_analog:], strict=True)
        ]
        digital = dict(own[:first_analog])
        devices.append(_Device(address, header, digital.pop("nSeq", None), analog, digital))
    return devices


def _members(group: Any) -> dict[str, Any]:
    """In the order of their numbers, and without links, which may lead to other files."""
    import h5py

    names = sorted(group, key=lambda name: (len(name), name))
    return {name: group[name] for name in names if isinstance(group.get(name, getlink=True), h5py.HardLink)}


def _hdf5_devices(file: InputFile) -> list[_Device]:
    import h5py

    devices = []
    with h5py.File(file.path, "r") as root:
        for address, group in _members(root).items():
            if "sampling rate" not in group.attrs:
                continue
            parts = _members(group)
            raw = _members(parts["raw"])
            counter = _dataset(file, raw.pop("nSeq")) if "nSeq" in raw else None
            analog = [
                (
                    _text(each.attrs.get("label", name)),
                    _text(each.attrs.get("sensor", "")),
                    _dataset(file, each),
                )
                for name, each in raw.items()
            ]
            digital = {
                name: _dataset(file, each) for name, each in _members(parts.get("digital", {})).items()
            }
            devices.append(_Device(address, dict(group.attrs), counter, analog, digital))
    return devices


def _dataset(file: InputFile, dataset: Any) -> Samples:
    if dataset.external or dataset.is_virtual:
        raise file.refusal(f"{dataset.name} lies in another file")
    if dataset.nbytes > MAX_PACKING_RATIO * file.path.stat().st_size:
        raise file.refusal(f"{dataset.name} claims {dataset.size:,} samples, far more than the file can hold")
    if not dataset.size or dataset.size != len(dataset):
        raise file.refusal(f"{dataset.name} is not a column of samples")
    spool = Spool()
    for first in range(0, len(dataset), BLOCK_SAMPLES):
        file.report(first / len(dataset))
        spool.append(dataset[first : first + BLOCK_SAMPLES].ravel().astype(np.float64))
    return spool.finish()


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _start_time(file: InputFile, header: Mapping[str, Any]) -> datetime | None:
    whole, _, fraction = f"{_text(header.get('date'))} {_text(header.get('time'))}".partition(".")
    try:
        return datetime.strptime(whole, "%Y-%m-%d %H:%M:%S") + timedelta(seconds=float(f"0.{fraction}"))
    except (ValueError, OverflowError):
        file.warn("the start in its header cannot be read (option start_time)")
        return None


def _timing(file: InputFile, device: _Device, start_s: float) -> Timing:
    """Samples that were lost on the way show as jumps of the counter, which starts again at 2^4 or 2^16."""
    steady = Timing(checked_rate_hz(file, device.header.get("sampling rate")), start_s)
    if device.counter is None or any(len(each[2]) != len(device.counter) for each in device.analog):
        return steady
    largest = max(np.nan_to_num(block).max() for block in blocks(device.counter))
    period = 2.0 ** next((bits for bits in (4, 7, 8, 12, 16) if largest < 2**bits), 32)
    times, jumps, row, before = Spool(exact=True), 0, -1.0, float(device.counter[:1][0]) - 1
    for block in blocks(device.counter):
        steps = np.nan_to_num(np.diff(block, prepend=before) % period, nan=1).clip(1)
        steps[steps > max(period / 2, 16)] = 1  # A step back is no loss.
        rows = row + np.cumsum(steps)
        times.append(start_s + rows / steady.rate_hz)
        jumps, row, before = jumps + int((steps > 1).sum()), rows[-1], block[-1]
    if jumps > times.length / 4:
        file.warn("its sample counter does not count, so lost samples cannot be told")
    elif jumps:
        lost = row + 1 - times.length
        file.warn(f"by its counter, at least {lost:,.0f} samples were lost at {jumps:,} places, left as gaps")
        return replace(steady, times_s=times.finish())
    return steady


def _signals(file: InputFile, device: _Device, timing: Timing) -> list[Signal]:
    # BITalino lists the bits of every column, biosignalsplux those of the analog ones.
    bits = np.atleast_1d(device.header["resolution"]).tolist()[-len(device.analog) :]
    bits = bits * len(device.analog) if len(bits) == 1 else bits
    axes = [label for label, sensor, _ in device.analog if re.match("acc|xyz", sensor, re.IGNORECASE)]
    signals = []
    for number, ((label, sensor, values), width) in enumerate(zip(device.analog, bits, strict=True), 1):
        is_converted = bool(device.header.get("convertedValues")) or (excerpts(values, 500, 10) % 1 > 0).any()
        signal = Signal(label, "" if is_converted else COUNTS, values, timing, number, "other")
        if sensor.upper().startswith("ECG"):
            signal = replace(signal, kind="ecg", unit="mV")
            signal = signal if is_converted else _scaled_ecg(file, device, signal, sensor, int(width))
        elif label in axes and len(axes) == 3:
            name = "xyz"[axes.index(label)]
            signal = replace(signal, name=f"acc_{name}", kind="acc", unit="g" if is_converted else COUNTS)
        else:
            signal = replace(signal, kind=_UNSCALED_KINDS.get(sensor.upper().partition("BIT")[0], "other"))
        signals.append(signal)
    for name, values in device.digital.items():
        if any((block != values[:1][0]).any() for block in blocks(values)):
            signals.append(Signal(name, "", values, timing, len(signals) + 1, "other"))
        else:
            file.warn("digital channels that never change were left out")
    return signals


def _scaled_ecg(file: InputFile, device: _Device, signal: Signal, sensor: str, bits: int) -> Signal:
    if not 1 <= bits <= 32:
        raise file.refusal(f"{signal.name!r} claims a resolution of {bits} bits")
    is_bitalino = "bitalino" in _text(device.header.get("device")).lower()
    supply_v = (_BITALINO if is_bitalino else _PLUX)[0]
    gain = (_BITALINO if is_bitalino or "BIT" in sensor.upper() else _PLUX)[1]
    file.warn(
        f"{signal.name!r} is scaled from counts by the sensor's data sheet: {supply_v} V, "
        f"a gain of {gain} (option unit.ecg)"
    )
    centred = mapped(signal.values, lambda block: block - 2 ** (bits - 1))
    return replace(signal, values=centred, unit=f"{supply_v * 1000 / gain:.12f}/{2**bits}mV")


READER = Reader("OpenSignals", _recognises, _read)
