"""What the user says about files that do not say it themselves, and how to ask for it."""

import codecs
import difflib
import glob
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath
from typing import Any

from hrv_gui.files.versioned import VersionedJson
from hrv_gui.model import SITES, InputError
from hrv_gui.signals.kinds import OTHER, imported_kinds

_KIND_CHOICES = (*imported_kinds(), "rr", "label", OTHER, "ignore")
OPTION_HELP: dict[str, str] = {
    "rate_hz": "samples a second, for a file with no time column or with times counted in samples",
    "time_column": "the name or number (from 1) of the column of times, or none",
    "time_unit": "s, ms, us, ns, min, h or samples; excel for a spreadsheet's serial days; mm:ss for labels",
    "time_zone": "where local times were taken, such as Europe/Berlin, UTC or +01:00",
    "start_time": "the clock time at 0 s of a file that has no clock times, such as 2024-05-17 09:30:00",
    "day_first": "yes if 01/02/2024 is 1 February, no if it is 2 January",
    "kind": f"what the columns hold: {', '.join(_KIND_CHOICES[:-1])} or ignore; kind.COLUMN for one",
    "unit": "the unit of the values, such as uV, m/s2, hPa, ms or counts; unit.COLUMN or unit.KIND for some",
    "offset": "the raw value that stands for zero, such as 2048; offset.COLUMN or offset.KIND for some",
    "rows": "rows.COLUMN=VALUE reads only the rows that have this value, such as rows.subject=P01",
    "site": "where the sensor was worn: trunk, thigh or none; site.SENSOR for one of several",
    "meaning": "what a label file holds, such as postures, beats, calibration or stand_ups",
    "class": "class.THEIRS=OURS gives a label the name of a class of the scheme, such as class.Sit=sitting",
    "encoding": "the text encoding, such as utf-8, cp1252 or shift_jis",
    "delimiter": "what separates columns: comma, semicolon, tab, space or bar",
    "decimal": "the decimal mark: point or comma",
    "skip_rows": "how many lines at the top to pass over",
}
_PER_COLUMN = ("kind", "unit", "offset", "rows", "site", "class")
_PROFILE = VersionedJson("hrv_gui_import_profile", "profile", "an import profile")
CHOICES = {
    "time_unit": ("s", "ms", "us", "ns", "min", "h", "samples", "excel", "mm:ss"),
    "day_first": ("yes", "no"),
    "kind": _KIND_CHOICES,
    "site": (*SITES, "none"),
    "delimiter": ("comma", "semicolon", "tab", "space", "bar"),
    "decimal": ("point", "comma"),
}
_SYNONYMS = {"true": "yes", "1": "yes", "false": "no", "0": "no", "µs": "us", "μs": "us"}
_SYNONYMS |= {"chest": "trunk", "back": "trunk", "pocket": "thigh", "leg": "thigh"}


class NeedsChoice(InputError):
    """A file can be read in more than one way. `choices` is empty where the answer is typed."""

    def __init__(self, path: Path, option: str, question: str, choices: Sequence[str] = ()) -> None:
        self.path, self.option, self.question, self.choices = path, option, question, tuple(choices)
        flag = f"{option}={self.choices[0] if self.choices else 'VALUE'}"
        flag = flag if re.fullmatch(r"[\w.=/+-]+", flag) else f'"{flag}"'
        others = f" (or {', '.join(self.choices[1:])})" if self.choices[1:] else ""
        super().__init__(f"{path}: {question} Say so with --read {flag}{others}")

    def __reduce__(self) -> tuple[Any, ...]:
        # Lets the question come back from a worker process.
        return type(self), (self.path, self.option, self.question, self.choices)


@dataclass(frozen=True)
class ImportOptions:
    """What you say about files that do not explain themselves.

    Rules of file pattern, option and value. An empty pattern fits every file, and a later rule wins.

    Parameters
    ----------
    rules : tuple[tuple[str, str, str], ...]
        The pattern, option and value of each rule.

    Examples
    --------
    >>> hrv_gui.ImportOptions.parse(["rate_hz=250"]).rules
    (('', 'rate_hz', '250'),)
    """

    rules: tuple[tuple[str, str, str], ...] = ()

    @classmethod
    def parse(cls, texts: Iterable[str]) -> "ImportOptions":
        """Read options as the command line takes them.

        Parameters
        ----------
        texts : Iterable[str]
            Each is `NAME=VALUE`, `FILEGLOB:NAME=VALUE` or `@FILE`, which stands for the rules of a profile.

        Returns
        -------
        ImportOptions
        """
        names = rf"(?:{'|'.join(_PER_COLUMN)})\.[^=]+|[^=:]+"
        rules: list[tuple[str, str, str]] = []
        for text in texts:
            found = re.fullmatch(rf"(?:(.*?):)??({names})=(.*)", text, re.DOTALL)
            if text.startswith("@") and (not found or Path(text[1:]).is_file()):
                rules += cls.load(Path(text[1:]).expanduser()).rules
                continue
            if not found:
                raise InputError(f"an import option is NAME=VALUE or FILEGLOB:NAME=VALUE, not {text!r}")
            rules.append(_rule(found[1] or "", found[2], found[3]))
        return cls(tuple(rules))

    @classmethod
    def load(cls, path: str | Path) -> "ImportOptions":
        """Read a profile.

        Parameters
        ----------
        path : str | Path
            The file to read.

        Returns
        -------
        ImportOptions
        """
        return _PROFILE.load(path, lambda data: cls.from_json(data["rules"]))

    def save(self, path: str | Path) -> None:
        """Write a profile: a JSON file with the rules as they stand.

        Parameters
        ----------
        path : str | Path
            The file to write.
        """
        _PROFILE.save(path, {"rules": self.to_json()})

    def with_rule(self, pattern: str, option: str, value: str) -> "ImportOptions":
        """These options and a last one, which takes the place of the same option for the same pattern.

        Parameters
        ----------
        pattern, option, value : str
            The rule.

        Returns
        -------
        ImportOptions
        """
        new = _rule(pattern, option, str(value))
        return ImportOptions((*(rule for rule in self.rules if rule[:2] != new[:2]), new))

    def with_choice(self, path: Path, option: str, value: str) -> "ImportOptions":
        """These options, and an answer for one file.

        Parameters
        ----------
        path : Path
            The file.
        option, value : str
            The answer.

        Returns
        -------
        ImportOptions
        """
        return self.with_rule(pattern_for(path), option, value)

    def for_file(self, path: Path) -> dict[str, str]:
        """Give the options in force for a file.

        Parameters
        ----------
        path : Path
            The file.

        Returns
        -------
        dict[str, str]
        """
        return {name: value for pattern, name, value in self.rules if fits(pattern, path)}

    def to_json(self) -> list[dict[str, str]]:
        """Give the rules as JSON values.

        Returns
        -------
        list[dict[str, str]]
        """
        return [{"files": pattern, "option": name, "value": value} for pattern, name, value in self.rules]

    @classmethod
    def from_json(cls, data: Any) -> "ImportOptions":
        """Read what `to_json` gave.

        Parameters
        ----------
        data : object
            JSON values.

        Returns
        -------
        ImportOptions
        """
        try:
            return cls(tuple(_rule(str(r["files"]), str(r["option"]), str(r["value"])) for r in data))
        except (TypeError, KeyError) as error:
            raise InputError("import options are a list of files, option and value") from error


def pattern_for(path: Path) -> str:
    """The pattern that fits this file alone."""
    return glob.escape(Path(path).absolute().as_posix())


def fits(pattern: str, path: Path) -> bool:
    """Against the end of the path, in any letter case. After `**/`, a `*` stays within one name."""
    whole, pattern = path.absolute().as_posix().lower(), pattern.replace("\\", "/").removeprefix("./").lower()
    if pattern.startswith("**/") and pattern[3:].strip("./"):
        return PurePosixPath(whole).match(pattern[3:])
    return not pattern or fnmatchcase(whole, pattern) or fnmatchcase(whole, f"*/{pattern}")


def class_key(label: str) -> str:
    """Equal for `Sit down`, `sit_down` and `SIT-DOWN`, but not for 1 and -1."""
    return re.sub(r"(?<=\w)[\s_-]+", " ", unicodedata.normalize("NFKC", label).casefold()).strip()


def _rule(pattern: str, name: str, value: str) -> tuple[str, str, str]:
    name, value = name.strip().lower(), value.strip()
    option, _, column = name.partition(".")
    if option not in OPTION_HELP or (column and option not in _PER_COLUMN):
        close = difflib.get_close_matches(option, OPTION_HELP, 1, 0.5)
        hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(OPTION_HELP)}"
        raise InputError(f"there is no import option {name!r}: {hint}")
    if option == "class":
        if not class_key(column):
            raise InputError(f"the option class needs a label: {OPTION_HELP[option]}")
        name = f"class.{class_key(column)}"
    elif option in CHOICES:
        value = _SYNONYMS.get(value.lower(), value.lower())
    elif option == "rows" and not column:
        raise InputError(f"the option rows needs a column: {OPTION_HELP[option]}")
    elif option in ("rate_hz", "offset"):
        value = value.lower().removesuffix("hz").strip()
        if re.fullmatch(r"[1-9]\d?,\d{3}", value):
            forms = f"{value.replace(',', '')} or {value.replace(',', '.')}"
            raise InputError(f"{name}={value} can be read in two ways; write {forms}")
        value = value.replace(",", ".")
    if not _is_valid(option, value):
        raise InputError(f"{name} cannot be {value!r}. It is: {OPTION_HELP[option]}")
    return pattern, name, value


def _is_valid(option: str, value: str) -> bool:
    try:
        if option == "rate_hz":
            return 0 < float(value) < math.inf
        if option == "offset":
            return math.isfinite(float(value))
        if option == "skip_rows":
            return int(value) >= 0
        if option == "encoding":
            return bool("a".encode(codecs.lookup(value).name))
    except (ValueError, LookupError):
        return False
    return value in CHOICES[option] if option in CHOICES else bool(value)
