"""Signals in WAV files, as Hexoskin and some ECG patches write them. Only the name says what they are."""

import re
from pathlib import Path

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_files import library_call, unpacked_path
from hrv_gui.formats.device_table import checked_rate_hz
from hrv_gui.formats.names import COUNTS, kind_in_name
from hrv_gui.formats.sensors import make_sensors
from hrv_gui.formats.spool import Spool
from hrv_gui.formats.timing import Timing
from hrv_gui.formats.units import Signal
from hrv_gui.model.channel import BLOCK_SAMPLES, Samples
from hrv_gui.signals.kinds import imported_kinds

_AXIS = re.compile(r"(.*[\W_])([XYZ])", re.IGNORECASE)
_COUNTS_IN_FULL_SCALE = {"PCM_U8": 2**7, "PCM_16": 2**15, "PCM_24": 2**23, "PCM_32": 2**31}


def _axis_files(file: InputFile) -> list[Path]:
    """The three files of a sensor that has one for each axis, or else this one."""
    if found := _AXIS.fullmatch(file.path.stem):
        paths = [file.path.with_stem(found[1] + axis) for axis in ("XYZ" if found[2].isupper() else "xyz")]
        if all(path.is_file() for path in paths):
            return paths
    return [file.path]


def _read(file: InputFile) -> Contents:
    kind = file.options.get("kind") or kind_in_name(file.stem)
    if kind not in imported_kinds() and not any(option.startswith("kind") for option in file.options):
        raise file.not_data(
            "its name does not say which signal this WAV file holds (option kind, such as ecg)"
        )
    paths, signals = _axis_files(file), list[Signal]()
    for path in paths:
        own = InputFile(path, file.options, file.progress, file.warnings)
        rate_hz, columns, is_whole = _samples(own)
        # With no unit, acceleration is judged by gravity, or asked about.
        unit = COUNTS if is_whole and kind != "acc" else ""
        for index, values in enumerate(columns):
            suffix = (
                ""
                if len(columns) == 1
                else f" {'xyz'[index] if len(columns) == 3 and kind == 'acc' else index + 1}"
            )
            signals.append(Signal(own.stem + suffix, unit, values, Timing(rate_hz), len(signals) + 1, kind))
    return Contents(make_sensors(file, signals, file.stem[:-2] if len(paths) > 1 else ""))


def _samples(file: InputFile) -> tuple[float, list[Samples], bool]:
    """The rate, the channels, and whether these are whole counts."""
    with library_call(file, "soundfile"):
        import soundfile

    with unpacked_path(file) as path, path.open("rb") as raw:
        with library_call(file, "soundfile"):
            sound = soundfile.SoundFile(raw)
        with sound:
            scale = _COUNTS_IN_FULL_SCALE.get(sound.subtype)
            spools = [Spool(shared_by=sound.channels) for _ in range(sound.channels)]
            for first in range(0, sound.frames, BLOCK_SAMPLES):
                file.report(first / sound.frames)
                with library_call(file, "soundfile"):
                    block = sound.read(BLOCK_SAMPLES, always_2d=True)
                for spool, values in zip(spools, block.T, strict=True):
                    spool.append(values * (scale or 1))
            rate_hz = checked_rate_hz(file, sound.samplerate)
        if file.head.startswith(b"RIFF") and int.from_bytes(file.head[4:8], "little") > path.stat().st_size:
            file.warn("the file is cut short; the part before the cut was read")
    if not spools[0].length:
        raise file.not_data("there are no samples in it")
    return rate_hz, [spool.finish() for spool in spools], bool(scale)


READER = Reader(
    "WAV",
    lambda file: file.head[:4] in (b"RIFF", b"RF64") and file.head[8:12] == b"WAVE",
    _read,
    companions=lambda file: _axis_files(file)[1:],
    main_file=lambda file: _axis_files(file)[0],
)
