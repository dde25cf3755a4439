"""Zip archives: checked, then unpacked into a temporary folder that is read like any other."""

import re
import shutil
import stat
import zipfile
from collections.abc import Sequence
from pathlib import Path

from hrv_gui.files.windows import portable_name
from hrv_gui.formats.contract import BLOCK_BYTES, MAX_PACKING_RATIO, InputFile

MAX_MEMBERS = 10_000
MAX_UNPACKED_BYTES = 1 << 37
_ALWAYS_ALLOWED_BYTES = 1 << 26
_DOCUMENT_PARTS = {"[Content_Types].xml", "mimetype"}


def is_zip(file: InputFile) -> bool:
    return file.head.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def allowed_bytes(file: InputFile) -> int:
    """The most that a packed file of this size may hold."""
    return min(max(MAX_PACKING_RATIO * file.path.stat().st_size, _ALWAYS_ALLOWED_BYTES), MAX_UNPACKED_BYTES)


def check_size(file: InputFile, claimed_bytes: int, limit_bytes: int | None = None) -> None:
    limit_bytes = allowed_bytes(file) if limit_bytes is None else limit_bytes
    if claimed_bytes > limit_bytes:
        raise file.refusal(
            f"it claims to hold {claimed_bytes / 1e6:,.0f} MB, and the limit for a file of its size is"
            f" {limit_bytes / 1e6:,.0f} MB"
        )


def checked_members(file: InputFile, limit_bytes: int | None = None) -> list[zipfile.ZipInfo]:
    """The files of an archive that is safe to unpack. `zipfile` gives no more bytes than a member claims."""
    try:
        with zipfile.ZipFile(file.path) as archive:
            members = archive.infolist()
    except zipfile.BadZipFile as error:
        raise file.refusal("it is cut short or damaged: its list of contents cannot be read") from error
    if len(members) > MAX_MEMBERS:
        raise file.refusal(f"more than {MAX_MEMBERS:,} files in one archive")
    for member in members:
        name = member.filename.replace("\\", "/")
        if re.match(r"/|[A-Za-z]:", name) or any(re.fullmatch(r"\.[. ]+", part) for part in name.split("/")):
            raise file.refusal(f"{member.filename!r} leads out of the archive")
        if stat.S_ISLNK(member.external_attr >> 16):
            raise file.refusal(f"{member.filename!r} is a link, not a file")
        if member.flag_bits & 1:
            raise file.refusal("it is protected by a password; unpack it first")
        # The other methods cannot be unpacked in bounded memory.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise file.refusal("it is packed by another method than deflate; unpack it first")
    check_size(file, sum(member.file_size for member in members), limit_bytes)
    return [member for member in members if not member.filename.endswith(("/", "\\"))]


def is_unpacked_beside(file: InputFile, members: Sequence[zipfile.ZipInfo]) -> bool:
    def is_in(folder: Path, member: zipfile.ZipInfo) -> bool:
        path = _place(folder, member)
        return path.is_file() and path.stat().st_size == member.file_size

    folders = (file.path.parent, file.path.parent / file.stem)
    return bool(members) and any(all(is_in(folder, member) for member in members) for folder in folders)


def unpack(file: InputFile, members: Sequence[zipfile.ZipInfo], folder: Path) -> None:
    if _DOCUMENT_PARTS & {member.filename for member in members}:
        raise file.not_data("it is an office document; save a table as .xlsx or CSV")
    total, done = sum(member.file_size for member in members), 0
    folder.mkdir()
    if total > shutil.disk_usage(folder).free:
        raise file.refusal(f"unpacking needs {total / 1e6:,.0f} MB, which the temporary folder has not free")
    with zipfile.ZipFile(file.path) as archive:
        for member in members:
            path = _place(folder, member)
            if path.exists():
                raise file.refusal(f"it holds {member.filename!r} twice")
            path.parent.mkdir(parents=True, exist_ok=True)
            with archive.open(member) as source, path.open("xb") as target:
                while block := source.read(BLOCK_BYTES):
                    done += target.write(block)
                    file.report(done / total)


def _place(folder: Path, member: zipfile.ZipInfo) -> Path:
    parts = (part for part in member.filename.replace("\\", "/").split("/") if part != ".")
    return folder.joinpath(*map(portable_name, parts))
