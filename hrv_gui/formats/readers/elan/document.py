"""ELAN's own XML documents, `.eaf`."""

import io
import json
import math
import re
from collections import defaultdict
from dataclasses import replace
from typing import Any, get_args
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from hrv_gui.formats import provenance
from hrv_gui.formats.annotation_rows import LATEST_S, Annotation, annotation_track, number_in
from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.text import head_text
from hrv_gui.model import Track, TrackKind
from hrv_gui.signals import Span

MAX_BYTES = 200 << 20
TIERS_PROPERTY = "hrv-gui tiers"
"""In an exported document, JSON that gives for each tier the track, or the column, that it came from."""


def is_document(file: InputFile) -> bool:
    text = head_text(file).lstrip()
    return text.startswith("<") and bool(re.search(r"<ANNOTATION_DOCUMENT[\s>]", text))


def read_document(file: InputFile) -> list[Track]:
    root, is_whole = _parse(file)
    header = root.find("HEADER")
    if header is not None and (units := header.get("TIME_UNITS", "milliseconds")) != "milliseconds":
        raise file.refusal(f"its times are in {units[:40]}; save it again in ELAN, which writes milliseconds")
    for media in root.iterfind("HEADER/MEDIA_DESCRIPTOR"):
        if abs(origin_ms := number_in(media.get("TIME_ORIGIN", ""))) > 0:
            file.warn(
                f"a video or sound has an offset of {origin_ms / 1000:g} s; the times are those shown in ELAN"
            )
    spans = _aligned_spans(file, root)
    _add_referring_spans(file, root, spans)
    origins = _origins(root)
    rows: dict[str, dict[str, Annotation]] = defaultdict(dict)
    further: dict[str, dict[str, str | float]] = defaultdict(dict)
    facts: dict[str, dict[str, str]] = {}
    untimed = 0
    for tier in root.iterfind("TIER"):
        origin = origins.get(tier.get("TIER_ID", ""), {})
        name = origin.get("track") or tier.get("TIER_ID") or file.stem
        for each in tier.iterfind("ANNOTATION/*"):
            key, value = each.get("ANNOTATION_ID", ""), each.find("ANNOTATION_VALUE")
            text = "" if value is None else value.text or ""
            if key not in spans or (value is None and not is_whole):
                untimed += 1
            elif origin.get("column", "label") not in ("onset", "duration", "label"):
                is_number = origin.get("type") == "f"
                further[each.get("ANNOTATION_REF", "")][origin["column"]] = (
                    _number(text) if is_number else text
                )
                facts.setdefault(name, {})[f"type {origin['column']}"] = origin.get("type", "")
            else:
                start_ms, end_ms = spans[key]
                # ELAN has no annotations without length, so an export gives events one millisecond.
                is_point = bool(origin) and end_ms - start_ms == 1
                rows[name][key] = Annotation(start_ms / 1000, (start_ms if is_point else end_ms) / 1000, text)
                facts.setdefault(name, {}).update(origin)
    if untimed:
        file.warn(f"{untimed} annotations have no time or are incomplete, and were left out")
    return [
        _track(file, name, [replace(row, further=further[key]) for key, row in own.items()], facts[name])
        for name, own in rows.items()
    ]


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _track(file: InputFile, name: str, rows: list[Annotation], facts: dict[str, str]) -> Track:
    track = annotation_track(file, rows, name, as_written=bool(facts))
    if facts.get("kind") not in get_args(TrackKind):
        return track
    flags = {
        title: values == "true"
        for title, values in track.columns.items()
        if facts.get(f"type {title}") == "b"
    }
    meaning = file.options.get("meaning") or facts.get("meaning", "")
    # Beats are told from their labels, which may have been changed in ELAN.
    kind = track.kind if "beats" in (track.kind, facts["kind"]) else facts["kind"]
    return provenance.stated(track.replace(kind=kind, meaning=meaning, columns=track.columns | flags), facts)


def _parse(file: InputFile) -> tuple[Element, bool]:
    from defusedxml.ElementTree import iterparse

    data = io.BytesIO()
    for block in file.blocks():
        if data.write(block) and data.tell() > MAX_BYTES:
            raise file.refusal(f"an ELAN document may have up to {MAX_BYTES >> 20} MB")
    data.seek(0)
    root = None
    try:
        for _, element in iterparse(data, ("start",)):
            root = element if root is None else root
    except ParseError as error:
        # Expat's codes for XML that ends too soon.
        if root is None or error.code not in (3, 5, 6):
            raise file.refusal(f"the XML is damaged ({error})") from error
        file.warn("the file is cut short; the annotations before the cut were read")
        return root, False
    except (ValueError, LookupError) as error:
        raise file.refusal("the XML declares entities or an unknown encoding, as ELAN never does") from error
    assert root is not None
    return root, True


def _origins(root: Element) -> dict[str, dict[str, str]]:
    """Empty for a document that was not exported from here."""
    try:
        tiers: Any = json.loads(root.findtext(f"HEADER/PROPERTY[@NAME='{TIERS_PROPERTY}']") or "{}")
        return {tier: {key: str(text) for key, text in facts.items()} for tier, facts in tiers.items()}
    except (ValueError, AttributeError, RecursionError):
        return {}


def _aligned_spans(file: InputFile, root: Element) -> dict[str, Span]:
    """Milliseconds by annotation. Slots with no time are spread evenly between those around them."""
    slots = {
        slot.get("TIME_SLOT_ID"): time_ms
        for slot in root.iterfind("TIME_ORDER/TIME_SLOT")
        if abs(time_ms := number_in(slot.get("TIME_VALUE", ""))) < LATEST_S * 1000
    }
    spans: dict[str, Span] = {}
    for tier in root.iterfind("TIER"):
        ends = {
            each.get("ANNOTATION_ID", ""): (each.get("TIME_SLOT_REF1"), each.get("TIME_SLOT_REF2"))
            for each in tier.iterfind("ANNOTATION/ALIGNABLE_ANNOTATION")
        }
        following = dict(ends.values())
        for start in [slot for slot in following if slot in slots]:
            chain = [start, following.pop(start, None)]
            while chain[-1] not in slots and chain[-1] in following:
                chain.append(following.pop(chain[-1]))
            if len(chain) > 2 and chain[-1] in slots:
                times_ms = np.linspace(slots[start], slots[chain[-1]], len(chain)).tolist()
                slots.update(zip(chain, times_ms, strict=True))
                file.warn("annotations that were not aligned share their parent's time evenly")
        spans |= {key: (slots[a], slots[b]) for key, (a, b) in ends.items() if a in slots and b in slots}
    return spans


def _add_referring_spans(file: InputFile, root: Element, spans: dict[str, Span]) -> None:
    """An annotation that refers to another has that one's time, or an even share of it."""
    children: dict[str, list[list[Element]]] = defaultdict(list)
    for tier in root.iterfind("TIER"):
        siblings: dict[str, list[Element]] = defaultdict(list)
        for each in tier.iterfind("ANNOTATION/REF_ANNOTATION"):
            siblings[each.get("ANNOTATION_REF", "")].append(each)
        for parent, group in siblings.items():
            children[parent].append(group)
    waiting = list(spans)
    while waiting:
        start_ms, end_ms = spans[parent := waiting.pop()]
        for group in children.pop(parent, ()):
            if len(group) > 1:
                file.warn("annotations that were not aligned share their parent's time evenly")
            step_ms = (end_ms - start_ms) / len(group)
            for index, key in enumerate(_in_order(group)):
                spans[key] = (start_ms + index * step_ms, start_ms + (index + 1) * step_ms)
                waiting.append(key)


def _in_order(group: list[Element]) -> list[str]:
    keys = [each.get("ANNOTATION_ID", "") for each in group]
    after = {each.get("PREVIOUS_ANNOTATION"): key for each, key in zip(group, keys, strict=True)}
    ordered: list[str] = []
    while (key := after.pop(ordered[-1] if ordered else None, None)) is not None:
        ordered.append(key)
    return ordered if len(ordered) == len(keys) else keys
