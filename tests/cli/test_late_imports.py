import ast
import re
from pathlib import Path
from pkgutil import resolve_name

import hrv_gui

ROOT = Path(hrv_gui.__file__).parent


def test_every_module_and_name_in_a_string_exists():
    """Such strings delay an import, and no type checker follows them."""
    found = [
        (path.relative_to(ROOT).parts[0], node.value)
        for path in ROOT.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant) and re.fullmatch(r"[a-z_.]{3,}:[A-Za-z_]{3,}", str(node.value))
    ]
    found = [(package, text) for package, text in found if not text.startswith(("xmlns:", "xsi:"))]
    assert len(found) > 10
    for package, text in found:
        assert callable(resolve_name(text if text.startswith("hrv_gui") else f"hrv_gui.{package}.{text}"))
