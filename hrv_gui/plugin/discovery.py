"""Where plugins are found, and what is known of one without importing it."""

import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from importlib import invalidate_caches
from importlib.util import cache_from_source
from pathlib import Path
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

from hrv_gui.model import Description, InputError
from hrv_gui.plugin.contract import Needs, Plugin
from hrv_gui.plugin.local_source import fingerprint, source_files
from hrv_gui.plugin.parameters import Parameter, Value, declared_parameters, resolve
from hrv_gui.store.folders import plugins_folder

GROUP = "hrv_gui.plugins"


@dataclass(frozen=True)
class PluginInfo:
    """A plugin's declaration. `source` is a file, or the `module:name` of an entry point.

    `source_fingerprint` changes with that file and the modules beside it that it imports. It is empty for
    an installed plugin, which its version identifies.
    """

    name: str
    version: str
    summary: str
    needs: Needs
    gives: tuple[str, ...]
    parameters: tuple[Parameter, ...]
    presets: Mapping[str, Mapping[str, Value]]
    citation: str
    source: str
    source_fingerprint: str = ""
    description: Description = field(default_factory=Description)
    default_rank: int = 0

    @classmethod
    def of(cls, plugin: Plugin, source: str) -> "PluginInfo":
        parameters = declared_parameters(plugin.settings)
        facts = (plugin.name, str(plugin.version), plugin.summary, plugin.needs, tuple(plugin.gives))
        return cls(
            *facts,
            parameters,
            {name: dict(each) for name, each in plugin.presets.items()},
            plugin.citation,
            source,
            fingerprint(Path(source)) if _is_file(source) else "",
            plugin.describe(),
            0 if _is_file(source) else plugin.default_rank,
        )

    def resolve(self, given: Mapping[str, object]) -> dict[str, Value]:
        try:
            return resolve(self.parameters, self.presets, given)
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from error

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> "PluginInfo":
        needs = Needs(**{name: tuple(values) for name, values in data["needs"].items()})
        parameters = tuple(Parameter(**each) for each in data["parameters"])
        info = replace(cls(**data), needs=needs, parameters=parameters, gives=tuple(data["gives"]))
        return replace(info, description=Description.from_json(data["description"]))


@dataclass
class Catalogue:
    """The plugins by name, and a line for each source that could not be loaded."""

    plugins: dict[str, PluginInfo] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)


def installed_sources() -> dict[str, str]:
    from importlib.metadata import entry_points

    return {entry.name: entry.value for entry in entry_points(group=GROUP)}


def user_sources() -> list[str]:
    """A file whose name starts with `_` or `test_` is a helper or a test, not a plugin."""
    files = sorted(plugins_folder().glob("*.py"))
    return [str(file) for file in files if not file.name.startswith(("_", ".", "test_"))]


def load(source: str) -> list[Plugin]:
    """Import a source. This runs its code, so only the plugin process calls it."""
    if _is_file(source):
        found = list(vars(_executed(Path(source))).values())
    else:
        found = [resolve_name(source.partition("[")[0].strip())]
    plugins = [each for each in found if isinstance(each, Plugin)]
    if not plugins:
        raise InputError("it defines no Plugin")
    return plugins


def _is_file(source: str) -> bool:
    return source.endswith(".py") and Path(source).is_absolute()


def _forget_helpers(path: Path) -> None:
    """Cached bytecode goes too: it misses a change that keeps the file's size within one second."""
    helpers = {str(file) for file in source_files(path)[1:]}
    # A package goes whole, or it would keep its old modules as attributes.
    packages = {Path(file).relative_to(path.parent).parts[0].removesuffix(".py") for file in helpers}
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in packages:
            file = getattr(module, "__file__", None)
            if Path(file).is_relative_to(path.parent) if file else hasattr(module, "__path__"):
                del sys.modules[name]
    for file in helpers:
        with suppress(OSError):
            Path(cache_from_source(file)).unlink()
    invalidate_caches()


def _executed(path: Path) -> ModuleType:
    """Read afresh each time, so that a changed plugin needs no restart."""
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    _forget_helpers(path)
    module = sys.modules[f"hrv_gui_user_{path.stem}"] = ModuleType(f"hrv_gui_user_{path.stem}")
    module.__file__ = str(path)
    exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    return module
