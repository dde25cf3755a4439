"""BORIS's exports: tabular events, with a row for each start and stop, and aggregated events."""

from collections import defaultdict
from dataclasses import replace

from hrv_gui.formats.annotation_rows import (
    Annotation,
    annotation_track,
    cells_of,
    head_lines,
    number_in,
    numbered_rows,
    time_in,
    whole_rows,
)
from hrv_gui.formats.contract import Contents, InputFile, Reader

Row = dict[str, str]
_NO_SUBJECT = "No focal subject"
_KEPT = ("behavioral category", "modifier", "comment")


def _is_header(cells: list[str]) -> bool:
    titles = {cell.strip().lower() for cell in cells}
    is_tabular = "time" in titles and bool(titles & {"status", "behavior type"})
    return {"subject", "behavior"} <= titles and (is_tabular or {"start (s)", "stop (s)"} <= titles)


def _delimiter(file: InputFile) -> str:
    lines = [line for line in head_lines(file) if "behavior" in line.lower()]
    return next((mark for line in lines for mark in "\t,;" if _is_header(cells_of(line, mark))), "")


def _read(file: InputFile) -> Contents:
    lines = list(numbered_rows(file, _delimiter(file)))
    first = next((index for index, (_, cells) in enumerate(lines) if _is_header(cells)), None)
    if first is None:
        raise file.refusal("a quote above the row of titles is never closed")
    titles = [cell.strip().lower() for cell in lines[first][1]]
    needed = ("subject", "behavior", "time", "status", "behavior type", "start (s)", "stop (s)")
    width = max(titles.index(title) for title in needed if title in titles) + 1
    body = whole_rows(file, [row for row in lines[first + 1 :] if not _is_header(row[1])], width)
    rows = [(line, dict(zip(titles, map(str.strip, cells), strict=False))) for line, cells in body]
    if not rows:
        raise file.not_data("it holds no events")
    offsets = [cells[1] for _, cells in lines[:first] if cells[1:] and cells[0].startswith("Time offset")]
    for offset in [*offsets, rows[0][1].get("time offset (s)", "")]:
        if abs(number_in(offset)) > 0:
            file.warn(f"the observation has a time offset of {offset} s; the times are taken as written")

    groups: dict[tuple[str, str], list[tuple[int, Row]]] = defaultdict(list)
    for line, row in rows:
        groups[row.get("observation id", ""), row["subject"] or _NO_SUBJECT].append((line, row))
    observations, subjects = (set(names) for names in zip(*groups, strict=True))
    if len(observations) > 1:
        file.warn(f"it holds {len(observations)} observations, each of which counts from its own 0 s")
    tracks = []
    for (observation, subject), own in groups.items():
        name = " ".join(filter(None, (file.stem, observation * (len(observations) > 1))))
        events = _aggregated(file, own) if "start (s)" in titles else _paired(file, own)
        tracks.append(annotation_track(file, events, f"{name} {subject}" if len(subjects) > 1 else name))
    return Contents(tracks=tracks)


def _further(row: Row) -> Row:
    return {title: text for title, text in row.items() if title.startswith(_KEPT)}


def _aggregated(file: InputFile, rows: list[tuple[int, Row]]) -> list[Annotation]:
    events = []
    for line, row in rows:
        start_s = time_in(file, line, row["start (s)"])
        is_point = row.get("behavior type", "").upper() == "POINT"
        end_s = start_s if is_point else time_in(file, line, row["stop (s)"])
        events.append(Annotation(start_s, end_s, row["behavior"], _further(row)))
    return events


def _paired(file: InputFile, rows: list[tuple[int, Row]]) -> list[Annotation]:
    events: list[Annotation] = []
    running: dict[tuple[str, ...], int] = {}
    unpaired = []
    for line, row in rows:
        time_s = time_in(file, line, row["time"])
        status = row.get("status", row.get("behavior type", "")).upper()
        key = (row["behavior"], *(text for title, text in row.items() if title.startswith("modifier")))
        if status not in ("START", "STOP", "POINT"):
            if line != rows[-1][0]:
                raise file.refusal(f"{status[:40]!r} at line {line} is not START, STOP or POINT")
            file.warn(f"line {line} has no START, STOP or POINT, and was left out")
            continue
        if status == "STOP" and key in running:
            begun = events[index := running.pop(key)]
            further = {**begun.further, "comment stop": row.get("comment", "")}
            events[index] = replace(begun, end_s=time_s, further=further)
            continue
        if status == "STOP" or (status == "START" and key in running):
            unpaired.append(events[running[key]].start_s if status == "START" else time_s)
        if status == "START":
            running[key] = len(events)
        events.append(Annotation(time_s, time_s, row["behavior"], _further(row)))
    if unpaired := unpaired + [events[index].start_s for index in running.values()]:
        file.warn(
            f"{len(unpaired)} starts or stops have no partner and were given no length,"
            f" the first at {min(unpaired):g} s"
        )
    return events


READER = Reader("BORIS events", lambda file: bool(_delimiter(file)), _read)
