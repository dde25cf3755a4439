"""What separates a table's columns."""

import re

from hrv_gui.formats.clock_text import clock_form
from hrv_gui.formats.contract import InputFile
from hrv_gui.formats.names import known_unit
from hrv_gui.formats.readers.table.cells import COMMENT_MARKS, ONE_COLUMN, has_value, is_value, split_rows

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}


def find_delimiter(file: InputFile, lines: list[str]) -> str:
    if given := file.options.get("delimiter"):
        return DELIMITERS[given]
    if lines and (declared := re.fullmatch(r'"?sep=([^"\r\n])"?[,;\s]*', lines[0], re.IGNORECASE)):
        return declared[1]
    if lines and lines[0].startswith("onset\tduration\t"):
        return "\t"
    last_lines = [line for line in lines if line.strip(" \t\r\n,;") and not line.startswith(COMMENT_MARKS)][
        -60:
    ]
    scores = {}
    for delimiter in (ONE_COLUMN, *DELIMITERS.values()):
        rows = [row for row in split_rows("".join(last_lines), delimiter) if has_value(row)]
        if delimiter != ONE_COLUMN:
            rows = [row for row in rows if len(row.cells) > 1]
        # A comma or a space may be part of a number or of a label. The others hardly are.
        scores[delimiter] = sum(
            1.25 if delimiter in "\t;|" else sum(map(is_value, row.cells)) / sum(map(bool, row.cells))
            for row in rows
        )
    best = max(scores, key=lambda delimiter: scores[delimiter])
    # A list within a cell, as in `10:15,71,850|892`, has a mark that the names above it lack.
    names = next((line for line in lines if line.strip() and not line.startswith(COMMENT_MARKS)), "")
    if best in ";|" and best not in names and scores[","] > 0.5 * len(last_lines):
        commas = {line.partition(best)[0].count(",") for line in last_lines}
        if commas == {names.count(",") or -1}:
            return ","
    if best == " ":  # As in `30 s,90 s,lying`.
        for mark in ";,":
            if " " not in names.strip() and {line.count(mark) for line in last_lines} == {
                names.count(mark) or -1
            }:
                return mark
    if not scores[best]:
        return next((each for each in "\t;,|" if last_lines and each in last_lines[-1]), ONE_COLUMN)
    if best in (ONE_COLUMN, ",") and scores[","] and scores[ONE_COLUMN] > 0.8 * len(last_lines) - 2:
        return _comma_or_one_column(file, lines)
    if best == ONE_COLUMN and scores[" "] and not any(clock_form(line.strip()) for line in last_lines):
        return " "
    return best


def _comma_or_one_column(file: InputFile, lines: list[str]) -> str:
    """12,345 is two whole numbers, or one with a decimal comma."""
    if given := file.options.get("decimal"):
        return ONE_COLUMN if given == "comma" else ","
    texts = [line.strip() for line in lines if line.strip(" \t\r\n,")]
    start = next((index for index, text in enumerate(texts) if re.match(r"[+-]?\d", text)), 0)
    pairs = [found for text in texts[start:] if (found := re.fullmatch(r"([+-]?\d{1,30}), ?(-?\d+)", text))]
    firsts = [int(pair[1]) for pair in pairs]
    if start and not texts[start - 1].startswith(COMMENT_MARKS):
        header = [cell.strip() for cell in next(split_rows(texts[start - 1], ",")).cells]
        if len(header) == 2 and all(header) and not known_unit(header[1]) and not is_value(header[1]):
            return ","
        if len(header) == 1:
            return ONE_COLUMN
    if not pairs:
        return ONE_COLUMN if any(clock_form(text) for text in texts[start:][:5]) else ","
    if (
        any(re.match(r"0\d", pair[2]) or pair[1] == "-0" for pair in pairs)
        or len(pairs) < 0.8 * len(texts[start:]) - 2
    ):
        return ONE_COLUMN
    if firsts == sorted(set(firsts)) and len(firsts) > 2:
        return ","
    if set(firsts) <= {0, 1, 2}:
        return ONE_COLUMN
    question = f"Is the comma in {pairs[0][0]!r} a decimal comma, or are these two columns (point)?"
    raise file.question("decimal", question, ("comma", "point"))
