"""released_api.txt lists what version 0.1.0 made public. A default of `...` is any default."""

import ast
import inspect
import pkgutil
from pathlib import Path

RELEASED = Path(__file__).with_name("released_api.txt").read_text(encoding="utf-8").splitlines()


def breaks(line):
    name, bracket, arguments = line.partition("(")
    try:
        value = pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        yield "is gone"
        return
    if not bracket:
        return
    old = ast.parse(f"def f({arguments}: pass").body[0].args
    signature = inspect.signature(value)
    placed = [each.arg for each in old.args]
    defaults = dict(zip(reversed(placed), reversed(old.defaults), strict=False))
    defaults |= {
        each.arg: given for each, given in zip(old.kwonlyargs, old.kw_defaults, strict=True) if given
    }
    now = signature.parameters
    if [key for key, each in now.items() if each.kind <= each.POSITIONAL_OR_KEYWORD][: len(placed)] != placed:
        yield "takes other arguments by position"
    known = {each.arg for each in (*old.args, *old.kwonlyargs, old.vararg, old.kwarg) if each}
    yield from (f"has lost {key}" for key in known - set(now))
    for key, each in now.items():
        is_required = each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        if is_required and (key in defaults or key not in known):
            yield f"requires {key}"
        elif key in defaults and ast.literal_eval(defaults[key]) not in (..., each.default):
            yield f"has another default for {key}"


def test_every_released_name_and_argument_still_works():
    assert len(RELEASED) > 200
    assert [f"{line} {fault}" for line in RELEASED for fault in breaks(line)] == []


def test_a_break_is_noticed():
    assert list(breaks("hrv_gui:gone()")) == ["is gone"]
    assert list(breaks("hrv_gui:Clock(offset_s=1.0, *, rate=0)")) == [
        "has lost rate",
        "has another default for offset_s",
    ]
