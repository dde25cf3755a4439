"""The wide table: a row for each recording, and a column for each label and measure."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from hrv_gui.study.table import StudyTable

# SPSS takes 64 bytes, and a number may be added.
_LONGEST_NAME = 60
_SHARES = {"usable_pct": "usable", "corrected_pct": "corrected"}
_REPEATS = {
    "mean": "The mean",
    "median": "The median",
    "sum": "The sum",
    "min": "The least",
    "max": "The greatest",
    "last": "The last",
}


class Explanation(NamedTuple):
    """A row of the sheet that explains the columns."""

    name: str
    title: str
    unit: str
    about: str


def wide_table(table: StudyTable, part: pd.DataFrame | None = None) -> tuple[pd.DataFrame, list[Explanation]]:
    """Of the valid values, in all of the long table or a `part`. Each label gets its repeats and shares."""
    long, recordings = table.long if part is None else part, table.design.recording
    pairs = long[["analysis", "label"]].drop_duplicates()
    shared = Counter(pairs.label)
    stems, columns, explanations = [], [], []
    for (analysis, label), rows in long.groupby(["analysis", "label"], sort=False):
        description, valid = table.analyses[analysis], rows[rows.valid]
        stem = f"{analysis} {label}" if shared[label] > 1 or not label else label
        where = f"{description.title or analysis}" + f", {label}" * bool(label)
        measures = [description.column(name) for name in rows.measure.unique()]
        by_measure = valid.groupby(["recording", "measure"], sort=False).value
        summaries = {how: by_measure.agg(how).unstack() for how in {each.summary for each in measures}}
        for each in measures:
            stems.append((stem, each.name))
            columns.append(summaries[each.summary].reindex(index=recordings, columns=[each.name]).iloc[:, 0])
            about = f"{each.about} {_REPEATS[each.summary]} of the recording's valid values.".strip()
            explanations.append((f"{where}: {each.title or each.name}", each.unit, about))
        spans = valid.groupby(["recording", "onset", "duration"]).agg(
            {"usable_pct": "min", "corrected_pct": "max"}
        )
        by_recording = spans.groupby("recording")
        stems.append((stem, "n"))
        columns.append(by_recording.size().reindex(recordings, fill_value=0))
        explanations.append((f"{where}: repeats", "", "The number of spans or events with a valid value."))
        for name, word in _SHARES.items():
            stems.append((stem, name))
            columns.append(by_recording[name].mean().reindex(recordings))
            explanations.append((f"{where}: {word}", "%", f"The mean share {word} in those spans or events."))
    names = _plain_names(stems, table.design.columns)
    values = pd.DataFrame({name: each.to_numpy() for name, each in zip(names, columns, strict=True)})
    explained = [Explanation(name, *each) for name, each in zip(names, explanations, strict=True)]
    return pd.concat([table.design, values], axis=1), explained


def _plain_names(stems: Iterable[tuple[str, str]], taken: Iterable[str]) -> list[str]:
    """Names that R, SPSS and JASP take as they are, and that differ in more than their case."""
    used, names = {each.casefold() for each in taken}, []
    for label, measure in stems:
        ending = _plain(measure)[: _LONGEST_NAME // 2]
        start = _plain(label)
        start = (start if start[:1].isalpha() else f"x{start}")[: _LONGEST_NAME - len(ending) - 1]
        name, number = f"{start}_{ending}", 1
        while name.casefold() in used:
            number += 1
            name = f"{start}{number}_{ending}"
        used.add(name.casefold())
        names.append(name)
    return names


def _plain(text: str) -> str:
    letters = "".join(each for each in unicodedata.normalize("NFKD", text) if not unicodedata.combining(each))
    return re.sub(r"[^A-Za-z0-9]+", "_", letters).strip("_")
