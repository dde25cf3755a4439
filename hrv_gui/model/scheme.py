"""Label schemes: the classes of a track, with their colours and keys."""

import json
import re
import zlib
from dataclasses import asdict, dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from hrv_gui.model.errors import InputError

# Okabe and Ito's palette, which colour-blind people can tell apart.
PALETTE = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#F0E442", "#999999")


@dataclass(frozen=True)
class LabelClass:
    """`group` is the class that this one counts as when classes are grouped: walking as standing."""

    name: str
    colour: str
    key: str = ""
    group: str = ""


@dataclass(frozen=True)
class Scheme:
    meaning: str
    classes: tuple[LabelClass, ...] = ()

    def __post_init__(self) -> None:
        names = [each.name for each in self.classes]
        keys = [each.key.lower() for each in self.classes if each.key]
        for each in self.classes:
            if not each.name.strip() or names.count(each.name) > 1:
                raise InputError(f"each class needs a name of its own, which {each.name!r} is not")
            if not re.fullmatch(r"#[0-9a-fA-F]{6}", each.colour):
                raise InputError(f"the colour of {each.name!r} must look like #0072B2, not {each.colour!r}")
            if each.key and (
                not re.fullmatch(r"[0-9]|[^\W\d_]", each.key) or keys.count(each.key.lower()) > 1
            ):
                raise InputError(
                    f"the key of {each.name!r} must be a digit or a letter that no other class has"
                )

    @property
    def groups(self) -> dict[str, str]:
        return {each.name: each.group for each in self.classes if each.group}

    def colour(self, label: str) -> str:
        known = next((each.colour for each in self.classes if each.name == label), None)
        return known or PALETTE[zlib.crc32(label.encode(errors="replace")) % len(PALETTE)]

    def class_for_key(self, key: str) -> str | None:
        return next((each.name for each in self.classes if key and each.key.lower() == key.lower()), None)

    def to_json(self) -> dict[str, Any]:
        return {"meaning": self.meaning, "classes": [asdict(each) for each in self.classes]}

    @classmethod
    def from_json(cls, data: Any) -> "Scheme":
        try:
            classes = [
                LabelClass(**{key: str(text) for key, text in each.items()}) for each in data["classes"]
            ]
            return cls(str(data["meaning"]), tuple(classes))
        except (TypeError, KeyError, AttributeError) as error:
            raise InputError(
                "a label scheme needs a meaning, and classes with a name and a colour"
            ) from error


@cache
def default_scheme(meaning: str) -> Scheme:
    for file in (files("hrv_gui_resources") / "schemes").iterdir():
        if file.name == f"{meaning}.json":
            return Scheme.from_json(json.loads(file.read_text(encoding="utf-8")))
    return Scheme(meaning)
