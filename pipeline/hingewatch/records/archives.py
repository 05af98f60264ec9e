"""Unpacking zip and tar files, and files packed by gzip, bzip2 or xz. All is done in memory, within limits."""

import bz2
import gzip
import io
import lzma
import re
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import NamedTuple

from hingewatch.basics.errors import HingewatchError, NoRecordsError
from hingewatch.basics.files import MOST_BYTES, MOST_FILES, open_zip
from hingewatch.records.formats.miniseed import is_miniseed

DEEPEST = 3
_CHUNK_BYTES = 2**20
_ZIP_MARKS = b"PK\x03\x04", b"PK\x05\x06"
_OPENERS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    rb"\x1f\x8b\x08": lambda packed: gzip.GzipFile(fileobj=packed),
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.BZ2File,
    rb"\xfd7zXZ\0": lzma.LZMAFile,
}
_DAMAGE = zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, RuntimeError, EOFError, OSError, ValueError


class Member(NamedTuple):
    content: bytes | None
    """None for a link or a device, which is never followed."""
    file: str


def is_archive(content: bytes, file: str) -> bool:
    """A workbook is a zip file too, but is read as a table. Other office documents hold no records."""
    if not content.startswith(_ZIP_MARKS):
        return bool(_opener(content)) or (_is_tar(content) and not is_miniseed(content))
    with open_zip(content, file) as archive:
        names = archive.namelist()
    if any(name.startswith("xl/workbook.") for name in names):
        return False
    if "[Content_Types].xml" in names or {"mimetype", "content.xml"} <= set(names):
        raise NoRecordsError(f"{file}: is an office document; if it holds a record, save it as xlsx or CSV")
    return True


def is_hidden(parts: tuple[str, ...]) -> bool:
    """What file managers and spreadsheets leave beside the real files."""
    return any(part.startswith((".", "__MACOSX", "~$")) and part not in (".", "..") for part in parts)


class Unpacker:
    """Its limits hold for all archives together, so nesting does not multiply them."""

    def __init__(self) -> None:
        self._bytes, self._files = 0, 0

    def members(self, content: bytes, file: str, depth: int) -> Iterator[Member]:
        """`depth` archives lie around this one. A packed tar file counts as one."""
        if depth >= DEEPEST:
            raise HingewatchError(f"{file}: archives may nest {DEEPEST} deep")
        try:
            if content.startswith(_ZIP_MARKS):
                yield from self._of_zip(content, file)
                return
            inflated = self._inflated(content, file)
            if _is_tar(inflated):
                yield from self._of_tar(inflated, file)
            else:
                self._count(file, files=1)
                name = re.sub(r"(?i)[.](gz|bz2|xz)$", "", PurePosixPath(file).name)
                yield Member(inflated, f"{file}/{name}")
        except _DAMAGE as error:
            raise HingewatchError(f"{file}: cannot be unpacked: {error}") from error

    def _count(self, file: str, *, size: int = 0, files: int = 0) -> None:
        self._bytes += size
        self._files += files
        if self._bytes > MOST_BYTES or self._files > MOST_FILES:
            raise HingewatchError(
                f"{file}: unpacks to more than {MOST_FILES:,} files or {MOST_BYTES / 1e6:,.0f} MB,"
                " with the archives before it"
            )

    def _inflated(self, content: bytes, file: str) -> bytes:
        """These formats state no size that can be trusted, so it is counted as it comes."""
        if not (opener := _opener(content)):
            return content
        inflated = io.BytesIO()
        with opener(io.BytesIO(content)) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                self._count(file, size=len(chunk))
                inflated.write(chunk)
        return inflated.getvalue()

    def _of_zip(self, content: bytes, file: str) -> Iterator[Member]:
        with open_zip(content, file) as archive:
            entries = sorted(archive.infolist(), key=lambda entry: entry.filename)
            self._count(file, size=sum(entry.file_size for entry in entries), files=len(entries))
            for entry in entries:
                if entry.filename.endswith("/") or is_hidden(PurePosixPath(entry.filename).parts):
                    continue
                name = f"{file}/{entry.filename}"
                try:
                    unpacked = None if stat.S_ISLNK(entry.external_attr >> 16) else archive.read(entry)
                except _DAMAGE as error:
                    raise HingewatchError(f"{name}: cannot be unpacked: {error}") from error
                yield Member(unpacked, name)

    def _of_tar(self, content: bytes, file: str) -> Iterator[Member]:
        with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
            entries = []
            for entry in archive:
                if entry.size < 0:
                    raise ValueError(f"{entry.name} has a size below zero")
                # Only a sparse file can be larger than the tar file, whose size is counted already.
                self._count(file, size=entry.size if entry.issparse() else 0, files=1)
                entries.append(entry)
            # tarfile takes a torn or damaged header for the end.
            if not (rest := content[archive.offset :]) or rest.strip(b"\0"):
                raise ValueError("it is cut short or damaged")
            for entry in sorted(entries, key=lambda entry: entry.name):
                path = PurePosixPath(entry.name)
                if not entry.isdir() and not is_hidden(path.parts):
                    stream = archive.extractfile(entry) if entry.isreg() else None
                    yield Member(stream.read() if stream else None, f"{file}/{path}")


def _opener(content: bytes) -> Callable[[io.BytesIO], io.BufferedIOBase] | None:
    return next((opener for mark, opener in _OPENERS.items() if re.match(mark, content)), None)


def _is_tar(content: bytes) -> bool:
    """The oldest tar files have no mark, only their first header's checksum."""
    if content.startswith(b"ustar", 257) and b"\0" in content[:257]:
        return True
    try:
        return bool(tarfile.TarInfo.frombuf(content[: tarfile.BLOCKSIZE], "utf-8", "replace").name)
    except tarfile.HeaderError:
        return False
