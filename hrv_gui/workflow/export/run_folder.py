"""The folder that `hrv-gui run --out` writes."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np

from hrv_gui.files import write_whole, written_aside
from hrv_gui.formats import write_tsv
from hrv_gui.formats.provenance import file_digest
from hrv_gui.store import codec
from hrv_gui.workflow.opening import check_output
from hrv_gui.workflow.running import Result


def write_result(result: Result, folder: Path) -> None:
    """A file a track, derived channels under `channels/`, and the settings in `PLUGIN.json`.

    Every name is checked before the first file is written.
    """
    tracks = {folder / f"{name}.tsv": track for name, track in result.tracks.items()}
    derived = result.derived.channels if result.derived else ()
    channels = {folder / "channels" / f"{channel.name}.tsv": channel for channel in derived}
    settings_path = folder / f"{result.run.plugin}.json"
    for path in (*tracks, *channels, settings_path):
        check_output(path)
    for path, track in tracks.items():
        write_tsv(track, path)
    for path, channel in channels.items():
        header = "time_s\t" + "_".join(filter(None, (channel.name, channel.unit)))
        samples = np.column_stack([channel.times(), channel.read()])
        with written_aside(path) as aside:
            np.savetxt(aside, samples, ("%.6f", "%.7g"), "\t", header=header, comments="", encoding="utf-8")
    info = {name: codec.loads(codec.dumps(track.info)) for name, track in result.tracks.items() if track.info}
    settings = asdict(result.run) | {"info": info, "files": {path.name: file_digest(path) for path in tracks}}
    write_whole(settings_path, json.dumps(settings, indent=2, ensure_ascii=False) + "\n")
