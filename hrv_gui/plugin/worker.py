"""The plugin process: it answers requests, one line of JSON each, until its parent is gone."""

import os
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import TextIO

from hrv_gui.files import write_whole
from hrv_gui.model import Channel, Clock, InputError, SaveError, Sensor, Track
from hrv_gui.plugin import discovery
from hrv_gui.plugin.checks import check_outputs
from hrv_gui.plugin.contract import Inputs
from hrv_gui.store import codec
from hrv_gui.store.codec import Json
from hrv_gui.store.signals import SignalFile, write_signals

Send = Callable[[Json], None]


def connect_to_parent() -> tuple[queue.Queue[str], Send]:
    """The parent's requests, and the way to answer. The process ends when the parent is gone."""
    # The pipes move aside, so that a plugin that prints or reads input, or a child, cannot disturb them.
    incoming = os.fdopen(os.dup(0), encoding="utf-8")
    outgoing = os.fdopen(os.dup(1), "w", encoding="utf-8")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    requests: queue.Queue[str] = queue.Queue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()

    def send(message: Json) -> None:
        print(codec.dumps(message), file=outgoing, flush=True)

    return requests, send


def main() -> None:
    requests, send = connect_to_parent()
    while True:
        request = codec.loads(requests.get())
        try:
            send({"answer": _describe(request) if request["do"] == "describe" else _run(request, send)})
        except InputError as error:
            send({"refusal": str(error)})
        except SaveError as error:
            send({"unwritten": str(error)})
        except Exception as error:
            send({"failure": f"{type(error).__name__}: {error}", "details": traceback.format_exc()})
        sys.stdout.flush()


def _listen(incoming: TextIO, requests: queue.Queue[str]) -> None:
    for line in incoming:
        requests.put(line)
    os._exit(0)


def _describe(request: Json) -> list[Json]:
    source = request["source"]
    return [discovery.PluginInfo.of(plugin, source).to_json() for plugin in discovery.load(source)]


def _run(request: Json, send: Send) -> Json:
    plugin = next(each for each in discovery.load(request["source"]) if each.name == request["plugin"])
    folder, last_told = Path(request["folder"]), 0.0

    def progress(share: float, text: str = "") -> None:
        nonlocal last_told
        if time.monotonic() - last_told > 0.05:
            last_told = time.monotonic()
            send({"progress": min(max(0.0, float(share)), 1.0), "text": str(text)})

    with ExitStack() as files:
        sensors = tuple(_sensor(each, request["span_s"], files) for each in request["sensors"])
        given = codec.loads((folder / "inputs.json").read_bytes())
        inputs = Inputs(
            sensors, {meaning: codec.track_from_json(each) for meaning, each in given.items()}, progress
        )
        outputs = plugin(inputs, **request["values"])
        check_outputs(plugin.name, outputs, inputs)
        if channels := tuple(each for each in outputs if isinstance(each, Channel)):
            write_signals(
                folder / "derived.h5", [Sensor(plugin.name, channels, derived=True)], with_levels=False
            )
    tracks = [codec.track_to_json(each) for each in outputs if isinstance(each, Track)]
    write_whole(folder / "outputs.json", codec.dumps(tracks))
    description = asdict(plugin.describe(**request["values"]))
    return {"notes": [str(note) for note in inputs.notes], "description": description}


def _sensor(where: Json, span_s: list[float] | None, files: ExitStack) -> Sensor:
    file = SignalFile(Path(where["file"]))
    files.callback(file.close)
    sensor = next(each for each in file.sensors if each.name == where["name"]).with_clock(
        Clock(**where["clock"])
    )
    channels = [channel for channel in sensor.channels if channel.kind in where["kinds"]]
    if span_s:
        channels = [channel.crop(*span_s) for channel in channels]
    return replace(sensor, site=where["site"], channels=tuple(channels))


if __name__ == "__main__":
    main()
