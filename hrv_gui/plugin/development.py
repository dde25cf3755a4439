"""The public recordings that detectors were developed on, so that a score on them is not taken for a test."""

import json
from collections.abc import Collection, Iterable
from functools import cache
from importlib.resources import files
from typing import Any

from hrv_gui.model import Description

DIGITS = 12


def development_text(description: Description) -> str:
    """Which data sets the plugin declares, as a sentence; empty if none."""
    if not description.developed_on:
        return ""
    return (
        f"This method was developed on {set_titles(description.developed_on)}. "
        "Scores on those people overstate how it does on others."
    )


def set_titles(names: Iterable[str]) -> str:
    *first, last = (_sets().get(name, {}).get("title", name) for name in names)
    return f"{', '.join(first)} and {last}" if first else last


def sets_holding(hashes: Collection[str], description: Description) -> list[str]:
    """Those of a plugin's data sets that hold a file with one of these SHA-256 hashes."""
    starts = {each[:DIGITS] for each in hashes}
    return [
        name
        for name in description.developed_on
        if starts.intersection(_sets().get(name, {}).get("files", "").split())
    ]


@cache
def _sets() -> dict[str, Any]:
    return dict(json.loads((files("hrv_gui_resources") / "development_data.json").read_bytes()))
