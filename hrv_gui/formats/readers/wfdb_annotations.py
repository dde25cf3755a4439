"""WFDB annotation files: beats, other annotations and flutter, each as a track.

The MIT format is read here because `wfdb.rdann` drops notes at sample 0, never returns on some of them, and
cannot give the readable part of a file that was cut short.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from hrv_gui.formats import provenance
from hrv_gui.formats.archive import is_zip
from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.labels import BEAT_CLASSES, TRACK_KINDS
from hrv_gui.formats.readers.wfdb_header import Header, header_beside
from hrv_gui.formats.text import is_text
from hrv_gui.model import Track

MAX_BYTES = 200 << 20
# The symbol of each code; a space where none is defined.
_SYMBOLS = ' NLRaVFJASEj/Q~ | sT*D"=pB^t+u?![]en@xf()r'
_NOTE, _LAST_CODE, _SKIP, _AUX = 22, 49, 59, 63
_USUAL_SUFFIXES = (".atr", ".ann", ".qrs", ".wqrs", ".gqrs", ".sqrs", ".xqrs")


@dataclass
class _Annotations:
    samples: list[int] = field(default_factory=list)
    codes: list[int] = field(default_factory=list)
    texts: dict[int, str] = field(default_factory=dict)
    is_whole: bool = False


def is_annotation_file(file: InputFile) -> bool:
    """The format has no signature, so the start of the file must parse, and its name or its end must fit."""
    if (
        file.path.suffix.lower() in (".hea", ".dat", ".mat", ".gz")
        or not file.head
        or is_zip(file)
        or (is_text(file) and b"\0" not in file.head)
    ):
        return False
    found = _parse(file.head[:8192])
    if found is None or (not found.samples and file.head != b"\0\0"):
        return False
    if file.path.suffix.lower() in _USUAL_SUFFIXES:
        return True
    with file.path.open("rb") as stream:
        stream.seek(-min(len(file.head), 2), 2)
        is_closed = stream.read() == b"\0\0"
    return (is_closed or file.path.with_suffix(".hea").is_file()) and not _is_wide_text(file)


def annotation_tracks(file: InputFile, header: Header | None) -> list[Track]:
    if file.path.stat().st_size > MAX_BYTES:
        raise file.refusal(f"an annotation file may have up to {MAX_BYTES >> 20} MB")
    found = _parse(b"".join(file.blocks()))
    if found is None:
        raise file.refusal("the annotations are damaged")
    if not found.is_whole:
        file.warn(f"the file is cut short; the {len(found.samples):,} annotations before the cut were read")
    own_rate_hz, names, definitions = _definitions(found)
    rate_hz = own_rate_hz or (header.rate_hz if header else float(file.options.get("rate_hz", 0)))
    if not rate_hz:
        raise file.question("rate_hz", "There is no header beside it. What is the record's rate in Hz?")

    codes = np.array(found.codes, dtype=int)
    times_s, symbols = np.array(found.samples) / rate_hz, np.array(names, dtype=object)[codes]
    classes = np.array([BEAT_CLASSES.get(name, "") for name in names], dtype=object)[codes]
    labels = symbols.copy()
    for row, text in found.texts.items():
        labels[row] = text or labels[row]
    beats = classes != ""
    others = ~beats & (codes != 0)
    others[definitions] = False
    starts_s = np.sort(times_s[symbols == "["])
    last_s = max(times_s.max(initial=0), header.length / header.rate_hz if header else 0)
    ends_s = np.append(np.sort(times_s[symbols == "]"]), last_s)
    lengths_s = ends_s[np.searchsorted(ends_s, starts_s)] - starts_s
    name, info = file.path.name, {"source": file.path.name}
    tracks = {
        "beats": Track(name, "beats", times_s[beats], 0, classes[beats], {"symbol": symbols[beats]}),
        "annotations": Track(
            f"{name} notes", "events", times_s[others], 0, labels[others], {"symbol": symbols[others]}
        ),
        "unscored": Track(f"{name} flutter", "intervals", starts_s, lengths_s, "flutter"),
    }
    facts = provenance.from_notes(found.texts[row] for row in definitions)
    if not beats.any():
        # Intervals come back as marks, which cannot take their place.
        facts = {key: text for key, text in facts.items() if key not in ("roles", "meaning")}
    # Marks have no length, so they cannot be postures or the like.
    given = file.options.get("meaning", "")
    if given and not beats.any() and TRACK_KINDS.get(given, "events") == "events":
        tracks[given] = tracks.pop("annotations")
    elif given and given != "beats":
        file.warn(f"meaning={given} does not fit its annotations, and was not used")
    return [
        provenance.stated(track.replace(meaning=meaning, info=info), facts)
        for meaning, track in tracks.items()
        if len(track)
    ]


def _is_wide_text(file: InputFile) -> bool:
    """UTF-16 text parses as annotations of code 0, which real files hardly use."""
    start = file.head[:512]
    return max(start[::2].count(0), start[1::2].count(0)) > 0.45 * len(start)


def _parse(data: bytes) -> _Annotations | None:
    """None if these are not annotations. Each word has a code in its top 6 bits and a number in the rest."""
    words = np.frombuffer(data, "<u2", len(data) // 2).tolist()
    found, sample, at = _Annotations(), 0, 0
    while at < len(words):
        code, number = divmod(words[at], 1024)
        at += 1
        if code == number == 0:
            found.is_whole = True
            return None if any(words[at:]) else found
        if code <= _LAST_CODE:
            sample += number
            found.samples.append(sample)
            found.codes.append(code)
        elif code < _SKIP:
            return None
        elif code == _SKIP:
            skip = data[2 * at + 2 : 2 * at + 4] + data[2 * at : 2 * at + 2]
            sample, at = sample + int.from_bytes(skip, "little", signed=True), at + 2
        elif code == _AUX:
            if found.samples:
                found.texts[len(found.samples) - 1] = _text(data[2 * at : 2 * at + number])
            at += (number + 1) // 2
    return found


def _text(data: bytes) -> str:
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    return text.replace("\0", " ").strip()


def _definitions(found: _Annotations) -> tuple[float, list[str], list[int]]:
    """The file's own rate, the symbol of each code, and the rows of the notes that define these."""
    names = [symbol.strip() or f"[{code}]" for code, symbol in enumerate(_SYMBOLS.ljust(_LAST_CODE + 1))]
    rate_hz, rows, is_defining = 0.0, [], False
    for row, text in found.texts.items():
        if found.samples[row] or found.codes[row] != _NOTE:
            continue
        if rate := re.fullmatch(r"## time resolution: (\d{1,9}(?:\.\d*)?)", text):
            rate_hz = float(rate[1])
        elif text in ("## annotation type definitions", "## end of definitions"):
            is_defining = "type" in text
        elif is_defining and (defined := re.match(r"([1-4]?[0-9]) (\S+)", text)):
            names[int(defined[1])] = defined[2]
        elif not provenance.is_note(text):
            continue
        rows.append(row)
    return rate_hz, names, rows


def _read(file: InputFile) -> Contents:
    header = header_beside(file)
    tracks = annotation_tracks(file, header)
    if not tracks:
        raise file.not_data("it holds no annotations")
    return Contents(tracks=tracks, start_time=header.start_time if header else None)


READER = Reader("WFDB annotations", is_annotation_file, _read)
