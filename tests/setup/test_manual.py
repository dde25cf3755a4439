"""The pages' links lead somewhere, and their command lines are ones that the product takes."""

import re
import shlex
from pathlib import Path

import pytest

from hrv_gui.cli.arguments import build_parser
from hrv_gui.ui.shell.manual import _anchor

ROOT = Path(__file__).parents[2].resolve()
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
FENCED = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBERS = re.compile(r"\b(TIME|SECONDS)\b")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())


def prose(page):
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def links(page):
    for target in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


def command_lines(page):
    """Each line, and whether it must be complete: in a sentence, a command may be only named."""
    for _, block in FENCED.findall(page.read_text(encoding="utf-8")):
        for line in re.findall(r"^hrv-gui .*", re.sub(r"\\\n\s*", "", block), re.MULTILINE):
            yield re.split(r"\s{2,}", line)[0], True
    for line in re.findall(r"`(hrv-gui\s[^`]+)`", prose(page)):
        yield line, False


@each_page
def test_links_resolve(page):
    for path, anchor in links(page):
        assert path.exists()
        if anchor:
            assert anchor in map(_anchor, re.findall(r"^#+ (.+)", prose(path), re.MULTILINE)), path


@each_page
def test_command_lines_parse(page, capsys):
    _, commands = build_parser()
    for line, is_complete in command_lines(page):
        example = NUMBERS.sub("1", re.sub(r"[\[\]]|\.\.\.", "", line))
        name, *words = shlex.split(example, comments=True)[1:]
        if name == "needs" or not re.fullmatch(r"[a-z][a-z-]*", name):
            continue  # A quoted message, a path for the window, or an option such as --help.
        assert name in commands, line
        try:
            commands[name].parse_intermixed_args(words)
        except SystemExit as stop:
            complaint = capsys.readouterr().err
            is_cut_short = re.search("(are|is) required|expected one argument", complaint)
            assert not stop.code or (is_cut_short and not is_complete), (line, complaint)


@each_page
def test_the_scripts_that_a_page_names_exist(page):
    for script in re.findall(r"\b(?:tests|tools)/[\w/]+\.py", page.read_text(encoding="utf-8")):
        assert (ROOT / script).exists()


def test_the_index_lists_every_page():
    index = ROOT / "docs" / "README.md"
    assert {*ROOT.glob("docs/**/*.md")} - {index} <= {path for path, _ in links(index)}
