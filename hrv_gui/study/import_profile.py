"""What was said about the files when a study was made, kept so that its import can be repeated."""

from contextlib import suppress
from pathlib import Path

from hrv_gui.formats import ImportOptions
from hrv_gui.formats.options import pattern_for
from hrv_gui.model import InputError

_FILE_NAME = "import-profile.json"


def kept_options(study: Path) -> ImportOptions:
    return ImportOptions.load(study / _FILE_NAME) if (study / _FILE_NAME).exists() else ImportOptions()


def keep_options(source: Path, study: Path, options: ImportOptions) -> None:
    """Answers for single files are kept without the source's path, so that they serve on any computer."""
    kept = ImportOptions()
    with suppress(InputError):
        kept = kept_options(study)
    for pattern, name, value in options.rules:
        kept = kept.with_rule(pattern.removeprefix(f"{pattern_for(source)}/"), name, value)
    if kept.rules:
        kept.save(study / _FILE_NAME)
