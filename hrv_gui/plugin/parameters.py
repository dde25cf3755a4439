"""Typed parameters. The form in the window and `--set` both come from them."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar, get_type_hints

from hrv_gui.model import InputError

Value = bool | int | float | str
T = TypeVar("T", bool, int, float, str)
_TRUTHS = {
    "true": True,
    "yes": True,
    "on": True,
    "1": True,
    "false": False,
    "no": False,
    "off": False,
    "0": False,
}


def parameter(
    default: T,
    help: str,
    *,
    unit: str = "",
    low: float | None = None,
    high: float | None = None,
    choices: Sequence[str] = (),
    title: str = "",
    rare: bool = False,
) -> T:
    """A field of a plugin's settings dataclass.

    Parameters
    ----------
    default : T
        The default, whose type is the parameter's.
    help : str
        What the parameter does.
    unit : str
        Its unit.
    low, high : float, optional
        Its limits.
    choices : Sequence[str]
        The texts that it may be.
    title : str
        What the window's form calls it, without the unit. By default it is made from the field's name.
    rare : bool
        Whether few people change it. The form folds these away under "More settings".

    Returns
    -------
    T
        A dataclass field.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Settings:
    ...     hold_s: float = parameter(10.0, "How long a posture lasts", unit="s", low=0)
    >>> Settings().hold_s
    10.0
    """
    metadata = {"help": help, "unit": unit, "low": low, "high": high, "choices": tuple(choices)}
    return dataclasses.field(default=default, metadata=metadata | {"title": title, "rare": rare})


@dataclass(frozen=True)
class Parameter:
    """Its type is that of its default."""

    name: str
    default: Value
    help: str = ""
    unit: str = ""
    low: float | None = None
    high: float | None = None
    choices: Sequence[str] = ()
    title: str = ""
    rare: bool = False

    def parse(self, given: object) -> Value:
        """Check a value, which may be text from the command line."""
        text = str(given).strip()
        if isinstance(self.default, bool):
            if text.lower() not in _TRUTHS:
                raise InputError(f"{self.name} must be true or false, not {text!r}")
            return _TRUTHS[text.lower()]
        if isinstance(self.default, str):
            if self.choices and text not in self.choices:
                raise InputError(f"{self.name} must be one of {', '.join(self.choices)}, not {text!r}")
            return text
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        whole = isinstance(self.default, int)
        if not math.isfinite(number) or (whole and not number.is_integer()):
            raise InputError(f"{self.name} must be a {'whole ' if whole else ''}number, not {text!r}")
        if self.low is not None and number < self.low:
            raise InputError(f"{self.name} must be at least {self.low:g}, not {text}")
        if self.high is not None and number > self.high:
            raise InputError(f"{self.name} must be at most {self.high:g}, not {text}")
        return int(number) if whole else number


def declared_parameters(settings: type | None) -> tuple[Parameter, ...]:
    if settings is None:
        return ()
    types = get_type_hints(settings)
    parameters = []
    for field in dataclasses.fields(settings):
        default = field.default
        if not isinstance(default, Value):
            raise TypeError(f"parameter {field.name} needs a default that is a bool, int, float or str")
        parameters.append(
            Parameter(field.name, float(default) if types[field.name] is float else default, **field.metadata)
        )
    return tuple(parameters)


def resolve(
    parameters: Sequence[Parameter], presets: Mapping[str, Mapping[str, Value]], given: Mapping[str, object]
) -> dict[str, Value]:
    """Defaults, overridden by the chosen preset, overridden by what was given."""
    known = {each.name: each for each in parameters}
    for name in given:
        if name not in known:
            raise InputError(f"there is no parameter {name!r} (parameters: {', '.join(known) or 'none'})")
    chosen = {name: known[name].parse(value) for name, value in given.items()}
    defaults = {each.name: each.default for each in parameters}
    return defaults | dict(presets.get(str((defaults | chosen).get("preset")), {})) | chosen
