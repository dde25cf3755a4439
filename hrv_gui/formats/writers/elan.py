"""Tracks as an ELAN document (EAF 3.0)."""

import json
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from hrv_gui.files import written_aside
from hrv_gui.formats import provenance
from hrv_gui.formats.contract import unique_name
from hrv_gui.formats.readers.elan.document import TIERS_PROPERTY
from hrv_gui.formats.result_file import value_text
from hrv_gui.formats.writers.label_files import check_not_before_zero
from hrv_gui.model import Track

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SCHEMA = {
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd",
}
# The format needs a date.
_NO_DATE = datetime(1970, 1, 1, tzinfo=UTC)

Row = tuple[int, int, int]


def write_elan(tracks: Sequence[Track], path: Path, *, anonymous: bool = False) -> None:
    """A tier for each track, more where its labels overlap, and a dependent tier for each further column."""
    check_not_before_zero(tracks, path)
    document = _Document(_NO_DATE if anonymous else datetime.now(UTC))
    for track in tracks:
        for rows in _layers(track):
            document.add(track, rows, provenance.facts_of(track, path))
    with written_aside(path) as aside:
        ElementTree(document.finish()).write(aside, encoding="UTF-8", xml_declaration=True)


def _layers(track: Track) -> list[list[Row]]:
    """Row number, start and end in ms, in lists within which none overlap."""
    starts, ends = (np.rint(times * 1000).astype(int).tolist() for times in (track.onset, track.end))
    layers: list[list[Row]] = []
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        free = next((layer for layer in layers if layer[-1][2] <= start), None)
        if free is None:
            layers.append(free := [])
        free.append((row, start, max(end, start + 1)))
    return layers


class _Document:
    def __init__(self, date: datetime) -> None:
        facts = {"AUTHOR": "", "DATE": date.isoformat(timespec="seconds"), "FORMAT": "3.0", "VERSION": "3.0"}
        self._root = Element("ANNOTATION_DOCUMENT", facts | _SCHEMA)
        self._header = SubElement(self._root, "HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds")
        self._order = SubElement(self._root, "TIME_ORDER")
        self._slots: list[tuple[int, Element, str]] = []
        self._origins: dict[str, dict[str, str]] = {}
        self._count = 0

    def add(self, track: Track, rows: list[Row], facts: dict[str, str]) -> None:
        origin = {"track": track.name, "kind": track.kind, "meaning": track.meaning} | facts
        tier = self._tier(track.name, origin, LINGUISTIC_TYPE_REF="label")
        keys = []
        for row, start_ms, end_ms in rows:
            made = self._annotation(tier, "ALIGNABLE_ANNOTATION", track.label[row])
            self._slots += [(start_ms, made, "TIME_SLOT_REF1"), (end_ms, made, "TIME_SLOT_REF2")]
            keys.append(made.attrib["ANNOTATION_ID"])
        parent = tier.attrib["TIER_ID"]
        for title, column in track.columns.items():
            origin = {"track": track.name, "column": title, "type": column.dtype.kind}
            child = self._tier(f"{parent} {title}", origin, LINGUISTIC_TYPE_REF="value", PARENT_REF=parent)
            for key, value in zip(keys, column[[row for row, _, _ in rows]].tolist(), strict=True):
                if text := value if isinstance(value, str) else value_text(value):
                    self._annotation(child, "REF_ANNOTATION", text).set("ANNOTATION_REF", key)

    def finish(self) -> Element:
        for number, (time_ms, annotation, end) in enumerate(sorted(self._slots, key=lambda slot: slot[0]), 1):
            SubElement(self._order, "TIME_SLOT", TIME_SLOT_ID=f"ts{number}", TIME_VALUE=str(time_ms))
            annotation.set(end, f"ts{number}")
        SubElement(self._header, "PROPERTY", NAME="lastUsedAnnotationId").text = str(self._count)
        SubElement(self._header, "PROPERTY", NAME=TIERS_PROPERTY).text = json.dumps(self._origins)
        symbolic = "Symbolic_Association"
        SubElement(self._root, "LINGUISTIC_TYPE", LINGUISTIC_TYPE_ID="label", TIME_ALIGNABLE="true")
        SubElement(
            self._root,
            "LINGUISTIC_TYPE",
            LINGUISTIC_TYPE_ID="value",
            TIME_ALIGNABLE="false",
            CONSTRAINTS=symbolic,
        )
        SubElement(self._root, "CONSTRAINT", STEREOTYPE=symbolic, DESCRIPTION="One value for each label")
        indent(self._root)
        return self._root

    def _tier(self, name: str, origin: dict[str, str], **attributes: Any) -> Element:
        name = unique_name(_NOT_XML.sub(" ", name), self._origins)
        self._origins[name] = origin
        return SubElement(self._root, "TIER", TIER_ID=name, **attributes)

    def _annotation(self, tier: Element, tag: str, text: str) -> Element:
        self._count += 1
        made = SubElement(SubElement(tier, "ANNOTATION"), tag, ANNOTATION_ID=f"a{self._count}")
        SubElement(made, "ANNOTATION_VALUE").text = _NOT_XML.sub(" ", text)
        return made
