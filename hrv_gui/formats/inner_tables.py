"""Tables inside binary files, handed to the table reader as text so that they get the same care."""

from collections.abc import Callable, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from hrv_gui.formats.archive import allowed_bytes
from hrv_gui.formats.contract import HEAD_BYTES, Contents, InputFile, NotData
from hrv_gui.formats.names import telling_kind
from hrv_gui.formats.readers import table

Text = Generator[tuple[bytes, float], None, None]
"""Blocks of UTF-8 lines, each with the share of the table that is done."""

TYPED = {"delimiter": "tab", "decimal": "point"}
BLOCK_CELLS = 1 << 18
_TEXT_BYTES_PER_BYTE = 8


@dataclass(frozen=True)
class InnerTable:
    """`facts` are the options that the file itself settles. The user's go before them."""

    name: str
    text: Callable[[], Text]
    facts: Mapping[str, str] = field(default_factory=dict)


class _TextView(InputFile):
    """One of several tables has the path `book.xlsx/Sheet1`, which options and questions go by."""

    def __init__(self, outer: InputFile, inner: InnerTable, is_alone: bool) -> None:
        name = inner.name.replace("/", " ").replace("\\", " ").strip(". ") or "table"
        options = {**inner.facts, **outer.options_within(outer.path / name)}
        # These describe text files, whereas this text is our own.
        options |= {key: inner.facts[key] for key in TYPED if key in inner.facts} | {"encoding": "utf-8"}
        super().__init__(outer.path if is_alone else outer.path / name, options, outer.progress)
        self._outer, self._inner = outer, inner
        self._title = outer.path.name if is_alone else f"{outer.path.name}/{name}"
        own_kind, outer_kind = telling_kind(name), telling_kind(outer.stem)
        if own_kind and outer_kind and own_kind != outer_kind:
            self._stem = name
        else:
            self._stem = outer.stem if is_alone and own_kind in ("", outer_kind) else f"{outer.stem} {name}"

    @cached_property
    def head(self) -> bytes:
        start = b""
        with closing(self._inner.text()) as text:
            for block, _ in text:
                if len(start := start + block) >= HEAD_BYTES:
                    break
        return start[:HEAD_BYTES]

    @property
    def stem(self) -> str:
        return self._stem

    def blocks(self) -> Iterator[bytes]:
        left_bytes = _TEXT_BYTES_PER_BYTE * allowed_bytes(self._outer)
        with closing(self._inner.text()) as text:
            for block, share in text:
                if (left_bytes := left_bytes - len(block)) < 0:
                    raise self.refusal("it unpacks to far more than a file of its size can hold")
                yield block
                self.report(min(share, 1))

    def warn(self, text: str, topic: str = "") -> None:
        self.warnings.setdefault(topic or text, f"{self._title}: {text}")


def read_tables(file: InputFile, tables: Sequence[InnerTable], beside: Contents | None = None) -> Contents:
    """All tables of a file, and what was read `beside` them. One that holds no data costs a warning."""
    parts: list[tuple[InputFile, Contents]] = []
    is_alone = len(tables) == 1 and not beside
    for index, inner in enumerate(tables):
        view = _TextView(file, inner, is_alone)
        view.progress = lambda share, text, done=index: file.report((done + share) / len(tables))  # type: ignore[misc]
        try:
            if view.options.get("kind") == "ignore":
                raise view.not_data("kind=ignore was given for it")
            if not view.head.strip():
                raise view.not_data("it is empty")
            contents = table.READER.read(view)
            parts += contents.parts or [(view, contents)]
            if contents.parts:
                file.warnings.update(view.warnings)
        except NotData as error:
            if is_alone:
                raise
            view.warnings.clear()
            file.warn(f"{inner.name!r} was skipped: {str(error).removeprefix(f'{view.path}: ')}")
    if beside:
        parts.insert(0, (file, beside))
    if not parts:
        raise file.not_data("there are no signals or labels in it")
    return Contents(parts=parts)


def header_line(names: Iterable[str]) -> bytes:
    quoted = ('"' + " ".join(name.split()).replace('"', '""') + '"' for name in names)
    return ("\t".join(quoted) + "\n").encode(errors="replace")


def lines_of(columns: Sequence[Any]) -> bytes:
    """Arrow or NumPy columns as tab-separated lines. Numbers keep every digit."""
    import pyarrow as pa
    from pyarrow import csv

    sink = pa.BufferOutputStream()
    block = pa.table(list(columns), names=[str(index) for index in range(len(columns))])
    csv.write_csv(block, sink, csv.WriteOptions(include_header=False, delimiter="\t"))
    return bytes(sink.getvalue())
