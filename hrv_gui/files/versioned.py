"""Small JSON files that users keep and share. One key names the kind of file and holds its version."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from hrv_gui.files import write_whole
from hrv_gui.model import InputError

_MAX_BYTES = 1 << 20
T = TypeVar("T")


@dataclass(frozen=True)
class VersionedJson:
    """Messages call such a file by its `noun` ("chain") and its `description` ("a chain of plugins")."""

    key: str
    noun: str
    description: str
    version: int = 1

    def save(self, path: str | Path, content: Mapping[str, Any]) -> None:
        text = json.dumps({self.key: self.version, **content}, indent=1, ensure_ascii=False)
        write_whole(Path(path), f"{text}\n")

    def load(self, path: str | Path, parse: Callable[[Any], T]) -> T:
        """Any fault, also one that `parse` finds, raises an `InputError` that names the file."""
        try:
            with Path(path).open("rb") as stream:
                data = json.loads(stream.read(_MAX_BYTES))
            if data[self.key] != self.version:
                raise InputError(f"this {self.noun} needs a newer hrv-gui")
            return parse(data)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        except OSError as error:
            raise InputError(f"{path}: the {self.noun} cannot be read: {error.strerror}") from error
        except (ValueError, TypeError, KeyError, RecursionError) as error:
            raise InputError(f"{path}: not {self.description} ({type(error).__name__}: {error})") from error
