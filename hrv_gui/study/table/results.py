"""The table results of one recording, remembered for as long as its labels and the protocol stay the same."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from hrv_gui.files import write_whole
from hrv_gui.model import HrvGuiError, Track
from hrv_gui.plugin.runner import description_of
from hrv_gui.report.digest import is_main
from hrv_gui.store import codec, open_project
from hrv_gui.study.protocol import Protocol
from hrv_gui.study.state import project_stamp
from hrv_gui.workflow.protocol.tracks import apply_protocol

_CACHE = ".tables"


@dataclass(frozen=True)
class Results:
    """Each table carries its plugin's description. `out_of_date` names some of them."""

    tables: list[Track]
    out_of_date: list[str]


def protocol_stamp(protocol: Protocol) -> str:
    """Exclusions are applied afterwards, so they outdate nothing."""
    spans = replace(protocol, rules=(), exclusions=())
    return hashlib.sha256(repr(spans).encode(errors="replace")).hexdigest()


def results_of(path: Path, protocol: Protocol, protocol_key: str) -> Results:
    cache, stamp = path.parent / _CACHE / f"{path.stem}.json", project_stamp(path)
    with suppress(OSError, ValueError, TypeError, KeyError):
        saved = codec.loads(cache.read_bytes())
        if stamp and saved["stamp"] == [stamp, protocol_key]:
            return Results(list(map(codec.track_from_json, saved["tables"])), saved["out_of_date"])
    results = _read(path, protocol)
    # The encoder takes a run as it is, far more quickly than `asdict` copies it.
    tables = [codec.track_to_json(each.replace(run=None)) | {"run": each.run} for each in results.tables]
    content = {"stamp": [stamp, protocol_key], "tables": tables, "out_of_date": results.out_of_date}
    with suppress(OSError, HrvGuiError, TypeError):  # A study on a read-only disk is only slower.
        write_whole(cache, codec.dumps(content))
    return results


def _read(path: Path, protocol: Protocol) -> Results:
    with open_project(path, read_only=True) as saved:
        # In a copy, so that a result of an earlier protocol shows as out of date.
        apply_protocol(project := saved.snapshot(), protocol, path.stem)
        tables = [each for each in project.tracks.values() if is_main(each)]
        return Results(
            [
                each.replace(run=replace(run, description=description_of(run)), info={})
                for each in tables
                if (run := each.run)
            ],
            [each.name for each in tables if project.is_out_of_date(each)],
        )
