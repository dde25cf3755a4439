"""The command that records live, in the window or in the terminal."""

import math
import signal
import threading
from argparse import Namespace
from datetime import datetime
from pathlib import Path

from hrv_gui.cli.output import complain, warn
from hrv_gui.formats import ImportOptions
from hrv_gui.live.protocol import DEFAULT_PROTOCOL, Protocol
from hrv_gui.live.recorder import Recorder, Status, replay
from hrv_gui.live.sources import Limited, Source, warnings_of
from hrv_gui.model import HrvGuiError, InputError, Track
from hrv_gui.store import SUFFIX
from hrv_gui.store.folders import projects_folder
from hrv_gui.ui.shell.display_check import has_display, qt_problem

_POLL_S = 0.1
_HEART_RATE_EVERY_S = 10


def record(options: Namespace) -> int:
    path: Path = options.out or projects_folder() / f"live {datetime.now():%Y-%m-%d %H-%M-%S}"
    path = path if path.suffix == SUFFIX else path.with_name(path.name + SUFFIX)
    if path.exists():
        raise InputError(f"{path}: exists already; choose another name")
    protocol = None
    if options.protocol is not None:
        protocol = Protocol.load(options.protocol) if options.protocol else DEFAULT_PROTOCOL
    in_window = has_display() and not options.no_window
    if in_window and (problem := qt_problem()):
        raise HrvGuiError(problem)
    source = _source(options)
    warn(warnings_of(source))
    if not in_window:
        return _record_in_terminal(source, path, protocol)
    from hrv_gui.ui.shell.app import launch

    return launch(lambda window: window.live.recording.start(source, path, protocol))


def _source(options: Namespace) -> Source:
    reading = ImportOptions.parse(options.read)
    if options.duration is not None and not options.duration > 0:
        raise InputError(f"--duration must be above 0 s, not {options.duration:g}")
    source: Source
    if options.replay:
        if options.lsl_network:
            raise InputError("--lsl-network goes with --lsl, not with --replay")
        source = replay(
            *options.replay, speed=1.0 if options.speed is None else options.speed, options=reading
        )
    elif options.speed is not None:
        raise InputError("--speed goes with --replay, not with --lsl")
    else:
        from hrv_gui.live.lsl import LslSource

        source = LslSource(options.lsl, network=options.lsl_network, options=reading)
    return source if options.duration is None else Limited(source, options.duration)


def _record_in_terminal(source: Source, path: Path, protocol: Protocol | None) -> int:
    interrupted = threading.Event()

    def finish(*_: object) -> None:
        # A second Ctrl+C does not wait for the analysis; the next opening then finishes the project.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        interrupted.set()

    handlers = {number: signal.signal(number, finish) for number in (signal.SIGINT, signal.SIGTERM)}
    commentary = _Commentary()
    try:
        with Recorder(source, path, protocol) as recorder:
            print(f"Recording {source.name} into {path}. Ctrl+C finishes.", flush=True)
            while not interrupted.wait(_POLL_S) and not (status := recorder.poll()).ended:
                commentary.tell(status, recorder.project.tracks.get("orthostatic@live"))
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
    status = recorder.poll()
    commentary.tell(status, recorder.project.tracks.get("orthostatic@live"))
    beats = len(recorder.project.tracks.get("beats@live", ()))
    print(f"Saved {_clock(status.elapsed_s)} with {beats} beats in {path}")
    return 1 if status.problem else 0


class _Commentary:
    """Prints what has changed."""

    def __init__(self) -> None:
        self._before = Status(0.0, {}, connected=False, ended=False)
        self._has_connected = False
        self._responses = 0

    def tell(self, status: Status, responses: Track | None) -> None:
        before, self._before, lines = self._before, status, []
        if status.problem and status.problem != before.problem:
            complain(status.problem)
        notes = {key: note for key, note in status.latest.items() if key.endswith("_note")}
        warn(str(note) for key, note in notes.items() if note and note != before.latest.get(key))
        if self._has_connected and status.connected != before.connected and not status.ended:
            lines.append("the signal is back" if status.connected else "no signal; waiting for it")
        self._has_connected |= status.connected
        if status.prompt and (status.prompt != before.prompt or status.remaining_s > before.remaining_s):
            lines.append(f">>> {status.prompt} ({status.remaining_s:.0f} s)")
        elif before.prompt and not status.prompt:
            lines.append(">>> The protocol is over")
        is_due = status.elapsed_s // _HEART_RATE_EVERY_S > before.elapsed_s // _HEART_RATE_EVERY_S
        if is_due and status.connected and (figures := _figures(status)):
            lines.append(figures)
        if responses is not None:
            lines += [_response(responses, row) for row in range(self._responses, len(responses))]
            self._responses = len(responses)
        for line in lines:
            print(f"{_clock(status.elapsed_s):>7}  {line}", flush=True)


def _figures(status: Status) -> str:
    forms = {"hr_bpm": "heart rate {:.0f} bpm", "rmssd_ms": "RMSSD {:.0f} ms", "posture": "{}"}
    return _listed(forms, dict(status.latest))


def _response(table: Track, row: int) -> str:
    forms = {
        "peak_hr_bpm": "peak {:.0f} bpm",
        "peak_rise_bpm": "rise {:+.0f} bpm",
        "ratio_30_15": "30:15 ratio {:.2f}",
    }
    figures = _listed(forms, {name: values[row] for name, values in table.columns.items()})
    remarks = "; ".join(filter(None, (figures, table.columns["reason"][row])))
    return f"stand-up at {_clock(table.onset[row])}: {remarks or 'no response could be measured'}"


def _listed(forms: dict[str, str], values: dict[str, float | str]) -> str:
    known = {
        key: value
        for key, value in values.items()
        if (value if isinstance(value, str) else not math.isnan(value))
    }
    return ", ".join(form.format(known[key]) for key, form in forms.items() if key in known)


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(max(seconds, 0)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
