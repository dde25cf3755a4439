"""Writes docs/reference/python-api.md from the docstrings: python tools/api_reference.py"""

import ast
import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

PAGE = Path(__file__).parents[1] / "docs" / "reference" / "python-api.md"
MODULES = (
    "hrv_gui",
    "hrv_gui.hrv",
    "hrv_gui.evaluation",
    "hrv_gui.motion",
    "hrv_gui.simulate",
    "hrv_gui.plugin",
)
_HEAD = """# Python reference

[From Python](../python.md) is the guide. This page is made from the docstrings by
`python tools/api_reference.py`.

The examples assume `hrv_gui`, `np`, `pd`, `Path` and the names of their own module. `project` is
`simulate(task_s=10)`, and `study` has two recordings with reference beats and detected ones.
"""


def exported(module: Any) -> Iterator[tuple[str, Any]]:
    """A module among the names, such as `edits`, stands for its functions."""
    for name in sorted(module.__all__):
        value = getattr(module, name)
        if not inspect.ismodule(value):
            yield name, value
            continue
        for inner, function in inspect.getmembers(value, inspect.isfunction):
            if function.__module__.endswith(name) and not inner.startswith("_"):
                yield f"{name}.{inner}", function


def members(cls: type) -> Iterator[tuple[str, Any]]:
    """Public methods and properties. A function that is the default of a field is neither."""
    ours = [each for each in reversed(cls.__mro__) if each.__module__.startswith("hrv_gui")]
    for name, value in {name: value for each in ours for name, value in vars(each).items()}.items():
        if name.startswith("_") or name in getattr(cls, "__dataclass_fields__", ()):
            continue
        if isinstance(value, property | cached_property):
            yield name, value
        elif inspect.isroutine(value):
            yield name, getattr(cls, name)


def public_api() -> dict[str, Any]:
    """Each public function, class, method and property, under the first of its names."""
    found: dict[str, Any] = {}
    for module in map(importlib.import_module, MODULES):
        for name, value in exported(module):
            if (inspect.isfunction(value) or inspect.isclass(value)) and value not in found.values():
                found[f"{module.__name__}.{name}"] = value
                if inspect.isclass(value):
                    found |= {f"{module.__name__}.{name}.{inner}": each for inner, each in members(value)}
    return found


def sections(value: Any) -> dict[str, str]:
    """The parts of a numpydoc docstring by heading; the text before the first heading is under ""."""
    parts = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(value.__doc__ or ""), flags=re.MULTILINE)
    return {heading: text.strip("\n") for heading, text in zip(["", *parts[1::2]], parts[::2], strict=True)}


def entries(text: str) -> list[tuple[str, str]]:
    """Each unindented line of a section, with the text below it."""
    found = re.findall(r"^(\S.*)((?:\n +.*)*)", text, re.MULTILINE)
    return [(head, " ".join(body.split())) for head, body in found]


def _signature(value: Any) -> str:
    """With the defaults as the source has them, which read the same on every computer."""
    function = vars(value).get("__init__") if inspect.isclass(value) else value
    if not callable(function):
        return ""
    if hasattr(value, "__dataclass_fields__"):
        fields = inspect.signature(value).parameters.values()
        simple = (str, int, float, tuple, type(None))
        shown = (
            each.name
            if each.default is each.empty
            else f"{each.name}={repr(each.default) if isinstance(each.default, simple) else '...'}"
            for each in fields
        )
        return f"({', '.join(shown)})"
    arguments = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0].args  # type: ignore[attr-defined]
    for each in ast.walk(arguments):
        if isinstance(each, ast.arg):
            each.annotation = None
    return "(" + re.sub(r"^(self|cls)\b(, /)?(, )?", "", ast.unparse(arguments)) + ")"


def _described(name: str, value: Any, is_member: bool) -> Iterator[str]:
    yield f"{'####' if is_member else '###'} `{name}{_signature(value)}`"
    for heading, text in sections(value).items():
        if not heading:
            yield text
        elif heading == "Examples":
            yield f"```pycon\n{text}\n```"
        elif heading in ("Parameters", "Attributes", "Returns", "Yields", "Raises"):
            word = "" if heading in ("Parameters", "Attributes") else f"{heading} "
            yield "\n".join(f"- {word}`{head}`" + f": {body}" * bool(body) for head, body in entries(text))
        else:
            yield f"**{heading}.** {text}"


def page() -> str:
    api, blocks = public_api(), [_HEAD.strip()]
    for module in map(importlib.import_module, MODULES):
        blocks += [f"## `{module.__name__}`", inspect.cleandoc(module.__doc__ or "").partition("\n")[0]]
        others = []
        for name, _ in exported(module):
            full = f"{module.__name__}.{name}"
            others += [] if full in api else [f"`{name}`"]
            for key, value in api.items():
                if key == full or key.startswith(f"{full}."):
                    blocks += _described(key.removeprefix(f"{module.__name__}."), value, key != full)
        if others:
            blocks.append(f"### Also in `{module.__name__}`\n\n{', '.join(others)}.")
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
