"""ELAN's annotations, as a document or exported as text: a track for each tier."""

from hrv_gui.formats.contract import Contents, InputFile, Reader
from hrv_gui.formats.readers.elan.document import is_document, read_document
from hrv_gui.formats.readers.elan.tab_text import find_layout, read_tab_text


def _read(file: InputFile) -> Contents:
    layout = find_layout(file)
    tracks = read_tab_text(file, layout) if layout else read_document(file)
    if not tracks:
        raise file.not_data("it holds no annotations")
    return Contents(tracks=tracks)


READER = Reader("ELAN", lambda file: is_document(file) or find_layout(file) is not None, _read)
