"""The CSV of Garmin's FitCSVTool: a row for each FIT message, of which `hrv` holds RR intervals."""

import numpy as np

from hrv_gui.formats.annotation_rows import numbered_rows
from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.device_table import cells_in, delimiter_in, first_lines
from hrv_gui.formats.readers.table.rr_cells import intervals_in
from hrv_gui.formats.rr import rr_tracks


def _read(file: InputFile) -> Contents:
    rows = numbered_rows(file, delimiter_in(first_lines(file, 1)[0]))
    lists = [
        cells[4] for _, cells in rows if len(cells) > 4 and (cells[0], *cells[2:4]) == ("Data", "hrv", "time")
    ]
    rr_s = intervals_in(lists)[0] if lists else np.empty(0)
    if not (rr_s > 0).any():
        raise file.not_data("it has no RR intervals; the FIT file itself may give beats or a heart rate")
    file.warn(
        "only its RR intervals were read, without times; the FIT file itself also gives the clock and pauses"
    )
    return Contents(tracks=rr_tracks(file, rr_s)[0])


READER = Reader(
    "Garmin FitCSVTool",
    lambda file: cells_in(first_lines(file, 1)[0])[:3] == ["Type", "Local Number", "Message"],
    _read,
)
