"""The files that make up a user's plugin: its own, and the modules beside it that it imports."""

import ast
import hashlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def source_files(plugin_file: Path) -> list[Path]:
    """Found by reading, not by running, so that an import inside a function counts too."""
    found = [plugin_file]
    for file in found:
        with suppress(OSError, SyntaxError, ValueError):  # The import itself reports a broken module.
            found += sorted(set(_imported(file, plugin_file.parent)) - set(found))
    return found


def fingerprint(plugin_file: Path) -> str:
    """The same on every computer, wherever the files lie and whichever line ends they have."""
    texts = [file.read_bytes().replace(b"\r\n", b"\n") for file in source_files(plugin_file)]
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16]


def _imported(file: Path, folder: Path) -> Iterator[Path]:
    for node in ast.walk(ast.parse(file.read_bytes())):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield from _module_files(folder, alias.name)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(file.parents):
            root = file.parents[node.level - 1] if node.level else folder
            for alias in node.names:
                yield from _module_files(root, f"{node.module or ''}.{alias.name}".lstrip("."))
        elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(("import_module", "__import__")):
            for name in node.args[:1]:
                if isinstance(name, ast.Constant):
                    yield from _module_files(folder, str(name.value))


def _module_files(root: Path, dotted_name: str) -> Iterator[Path]:
    for part in dotted_name.split("."):
        yield from (file for file in (root / f"{part}.py", root / part / "__init__.py") if file.is_file())
        root /= part
