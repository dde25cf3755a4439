"""Label schemes as files, for sharing between projects and people."""

import json
from pathlib import Path

from hrv_gui.files import write_whole
from hrv_gui.model import InputError, Scheme


def read_scheme(path: str | Path) -> Scheme:
    try:
        return Scheme.from_json(json.loads(Path(path).read_bytes()))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from error
    except (ValueError, RecursionError, InputError) as error:
        raise InputError(f"{path}: not a label scheme ({error})") from error


def write_scheme(scheme: Scheme, path: str | Path) -> None:
    write_whole(Path(path), json.dumps(scheme.to_json(), indent=2, ensure_ascii=False) + "\n")
