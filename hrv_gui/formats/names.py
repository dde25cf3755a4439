"""What the name of a column or a signal says: its unit, its kind and its axis."""

import re
import unicodedata
from collections.abc import Iterable

from hrv_gui.signals.kinds import ACCELERATION_WORDS, KINDS, OTHER, SignalKind, imported_kinds, signal_kind

COUNTS = "counts"
SECONDS_IN: dict[str, float] = {"s": 1, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60, "h": 3600}
_UNIT_MARKS = re.compile(r"[\s^()\[\]_/*·.\-−]")
_SPELLINGS = {
    "mV": "millivolt millivolts",
    "uV": "microvolt microvolts",
    "V": "volt volts",
    "mg": "millig",
    "m/s2": "ms2 mps2 mss msec2",
    "hPa": "mbar millibar mb",
    "s": "sec secs second seconds sek sekunden",
    "ms": "msec millis millisecond milliseconds",
    "us": "usec micros microsecond microseconds",
    "ns": "nsec nanos nanosecond nanoseconds",
    "min": "mins minute minutes",
    "h": "hour hours",
    "samples": "sample samples",
    COUNTS: "count counts adc adu lsb au",
    "bpm": "beatsmin beatsperminute",
    "deg/s": "dps ds °s degsec degreess degreessec degreespersecond",
    "rad/s": "radsec radianss radianspersecond",
    "deg": "deg degrees",
}
_KNOWN_UNITS = {unit: unit for unit in SECONDS_IN}
_KNOWN_UNITS |= {_UNIT_MARKS.sub("", unit.lower()): unit for kind in KINDS.values() for unit in kind.factors}
_KNOWN_UNITS |= {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}

# Quantities that are easily taken for a kind, as in "angular acceleration".
_FOREIGN = (
    r"gyr\w*|mag|magn\w+|grav\w*|orient\w*|quat\w*|rot\w*|ang\w+|euler|pos|position|vel\w*|compass"
    "|gps|accuracy"
)
_LEAD = re.compile(r"i|v\d?r?|v[xyz]|mv\d|c[mcs]\d+|d[123]|mod\w?v\d|[ae][is]|ll\w?ra|la\w?ra|ll\w?la")
_RR = re.compile(
    r"(rr|rri|nn|nni|ibi|interbeat|ppi|bbi|btb|rtor|r2r|heartperiod)s?(intervall?[se]?|data|values?|times?)?"
)
_RR_IN_WORDS = re.compile(
    r"\b(r r|r to r|(p ?p|(inter |to |heart ?)?beat|beattobeat|pulse|peak to peak) intervall?[se]?"
    r"|beat to beat$)\b"
)


def words(name: str) -> list[str]:
    """`backAcc_X1` is back, acc, x, 1."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def known_unit(text: str) -> str:
    """The usual spelling of a unit, or an empty string."""
    folded = unicodedata.normalize("NFKC", text).lower().replace("μ", "u").removeprefix("in ")
    squeezed = _UNIT_MARKS.sub("", folded)
    is_speed_or_siemens = (squeezed == "ms" and "/" in folded) or text in ("uS", "µS", "μS")
    return "" if is_speed_or_siemens else _KNOWN_UNITS.get(squeezed, "")


def factor_to_standard(kind: str, unit: str) -> float | None:
    """Also for a multiple, such as `1/64 g` or `0.38 uV`. None if it is no unit of this kind."""
    found = re.fullmatch(r"(?:(\d*\.?\d+(?:e-?\d+)?)(?:/(\d*\.?\d+))?\s*)?(.*)", unit.strip(), re.DOTALL)
    factors = SECONDS_IN if kind == "time" else signal_kind(kind).factors
    factor = factors.get(known_unit(found[3])) if found else None
    if not found or not factor or not float(found[1] or 1) or not float(found[2] or 1):
        return None
    return factor * float(found[1] or 1) / float(found[2] or 1)


def split_unit(name: str) -> tuple[str, str]:
    """`ECG (µV)` and `ecg_uV` are a name and the unit uV."""
    name = name.strip()
    if found := re.fullmatch(r"(.*?)[\s_]*[(\[](.*)[)\]]", name[:200], re.DOTALL):
        is_unit = known_unit(found[2]) or re.fullmatch(r"[^\s]*[/°%][^\s]*|1/\d+ ?g", found[2])
        return (found[1], known_unit(found[2]) or found[2]) if is_unit else (name, "")
    for gap in re.finditer(r"(?<=\S)(?:[\s_]in[\s_]|[\s_/,.]+|(?<=[a-z])(?=[A-Z]))", name[:200]):
        if unit := known_unit(name[gap.end() :]):
            return name[: gap.start()], unit
    return name, ""


def kind_in_name(name: str) -> str:
    """A kind of signal, `rr`, `other` for what is none of them for sure, or an empty string."""
    return _kind_among(name, imported_kinds().values())


def telling_kind(name: str) -> str:
    """As `kind_in_name`, but blind to kinds whose words do not show what a whole file holds."""
    return _kind_among(name, (kind for kind in KINDS.values() if kind.tells_file))


def tells_of_samples(name: str) -> bool:
    """Whether a column or array of this name shows that its file holds sampled signals."""
    return telling_kind(split_unit(name)[0]) in imported_kinds()


def kind_of_stream(stream_type: str, name: str) -> str:
    """A stream's name is its device's, so it counts for less than its type."""
    return telling_kind(stream_type) or telling_kind(name) or kind_in_name(stream_type)


def _kind_among(name: str, kinds: Iterable[SignalKind]) -> str:
    parts = words(name)
    spaced, whole = " ".join(parts), "".join(parts)
    if _RR.fullmatch(whole) or any(_RR.fullmatch(part) for part in parts) or _RR_IN_WORDS.search(spaced):
        return "rr"

    def has(pattern: str, text: str = spaced) -> bool:
        return bool(pattern and re.search(rf"\b(?:{pattern})\b", text))

    def is_foreign(text: str) -> bool:
        return has(_FOREIGN, text) and not has("with|including")

    is_ruled_out = is_foreign(spaced)
    for kind in kinds:
        if has(kind.words) or (whole and re.fullmatch(kind.whole_names, whole)):
            if not has(kind.not_with) and not is_foreign(re.sub(rf"\b(?:{kind.words})\b", "", spaced)):
                return kind.name
            is_ruled_out = True
    return OTHER if is_ruled_out else ""


def may_be_lead(name: str) -> bool:
    """Names such as I and V1, which are ECG only where something else says so too."""
    return bool(_LEAD.fullmatch("".join(words(name))))


def split_axis(name: str) -> tuple[str, str]:
    """`back_acc_x` is the sensor `back` and the axis `x`. The axis is empty if the name has none."""
    axis, rest = "", []
    # Physics Toolbox calls the g-force gFx.
    for part in words(re.sub(r"(?i)\bgf([xyz])\b", r"gforce \1", name)):
        if found := re.fullmatch(
            r"([xyz])(?:acc|accel|axis)?|(?:acc|accel|acceleration|accelerometer|a|axis)([xyz])", part
        ):
            axis = found[1] or found[2]
        elif not re.fullmatch(rf"{ACCELERATION_WORDS}|a|axis", part):
            rest.append(part)
    return " ".join(rest), axis
