"""Which parts of a document are written, and the writing of them to files."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

from hrv_gui.files import write_whole
from hrv_gui.model import InputError, Progress, no_progress
from hrv_gui.report.document import TOPICS, Document, Figure

REPORT_SUFFIXES = (".html", ".pdf", ".xlsx")
FIGURE_FORMATS = ("svg", "pdf", "png")
PRINT_DPI = 600
_BUILDING_SHARE = 0.1


@dataclass(frozen=True)
class ReportOptions:
    """What a report holds.

    Parameters
    ----------
    sections : Sequence[str]
        The sections to write; none means all.
    figures : Path | str, optional
        A folder for the figures as files.
    figure_format : str
        Their format.
    rows : str, optional
        What a row of a CSV is: `person` or `event`.
    reference_values : bool
        Show the papers' values beside those of the stand-up response.
    """

    sections: Sequence[str] = ()
    figures: Path | str | None = None
    figure_format: str = "svg"
    rows: str | None = None
    reference_values: bool = True

    def __post_init__(self) -> None:
        for what, given, known in (
            ("section", self.sections, TOPICS),
            ("figure format", [self.figure_format], FIGURE_FORMATS),
            ("kind of row", [self.rows or "person"], ("person", "event")),
        ):
            if unknown := [name for name in given if name not in known]:
                raise InputError(f"there is no {what} {unknown[0]!r}; choose from {', '.join(known)}")


def report_path(name: Path | str) -> Path:
    path = Path(name)
    if path.suffix.lower() not in (suffixes := (*REPORT_SUFFIXES, ".csv")):
        raise InputError(f"{path}: the name of a report must end in one of {', '.join(suffixes)}")
    return path


def write_document(
    document: Document,
    path: Path | str,
    progress: Progress = no_progress,
    options: ReportOptions | None = None,
) -> None:
    """The suffix chooses the format. An earlier file is replaced only once the new one is whole."""
    path, options = report_path(path), options or ReportOptions()
    document = document.only(options.sections)
    if not options.reference_values:
        document = document.without_reference_values()
    if path.suffix.lower() in (".html", ".pdf"):
        document = replace(document, sections=[each for each in document.sections if each.is_printed])
        if not document.sections:
            raise InputError(f"{path}: the sections chosen are for spreadsheets alone; write .xlsx or .csv")
    # Imported late, since the writers bring in matplotlib and a library for each format.
    writer = import_module(f"hrv_gui.report.writers.{path.suffix.lower()[1:]}")
    if path.suffix.lower() == ".csv":
        kind = options.rows or next(iter(document.rows), "event")
        if kind not in document.rows:
            raise InputError(f"{path}: there is no {kind} to list. Events come from the plugin orthostatic")
        content = writer.render(document.rows[kind])
    else:
        content = writer.render(
            document, lambda share, text: progress(_BUILDING_SHARE + (0.99 - _BUILDING_SHARE) * share, text)
        )
    if options.figures is not None:
        _save_figures(document, Path(options.figures), options.figure_format, progress)
    progress(1.0, "Saving")
    write_whole(path, content)


def _save_figures(document: Document, folder: Path, kind: str, progress: Progress) -> None:
    from hrv_gui.report.figures.canvas import image

    figures = [block for each in document.sections for block in each.blocks if isinstance(block, Figure)]
    for place, figure in enumerate(figures, 1):
        progress(0.99, f"Saving figure {place} of {len(figures)}")
        words = "-".join(re.findall("[a-z0-9]+", figure.caption.lower())[:5])[:60]
        write_whole(folder / f"figure-{place:02}-{words}.{kind}", image(figure, kind, PRINT_DPI))
