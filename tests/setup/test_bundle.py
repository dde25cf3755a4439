"""The rules that keep code under the GPL out of a bundle. tools/bundle/check.py tests a whole bundle."""

import runpy
from pathlib import Path

import pytest

TOOLS = Path(__file__).parents[2] / "tools" / "bundle"
licences = runpy.run_path(str(TOOLS / "licences.py"))


@pytest.mark.parametrize(
    ("licence", "refused"),
    [
        ("GPL-3.0-only", True),
        ("MIT AND GPL-2.0-or-later", True),
        ("AGPL-3.0", True),
        ("GNU General Public License v2 (GPLv2)", True),
        ("LGPL-3.0-only OR GPL-2.0-only OR GPL-3.0-only", False),
        ("GNU Lesser General Public License v3 (LGPLv3)", False),
        ("MPL-2.0 AND (Apache-2.0 OR MIT)", False),
    ],
)
def test_a_licence_is_refused_if_the_gpl_is_the_only_choice(licence, refused):
    assert licences["is_gpl"](licence) is refused


@pytest.mark.parametrize(("name", "field"), [("av", "License: BSD"), ("a", "License: GPLv3"), ("silent", "")])
def test_a_build_stops_at_a_library_that_may_hold_gpl_code(tmp_path, name, field):
    (record := tmp_path / f"{name}-1.dist-info").mkdir()
    (record / "METADATA").write_text(f"Name: {name}\nVersion: 1\n{field}\n")
    with pytest.raises(SystemExit, match=f": {name}$"):
        licences["write_list"](tmp_path, tmp_path)
