"""Opening users' files, with errors that name them."""

import codecs
import io
import re
import zipfile
from pathlib import Path

from hingewatch.basics.errors import HingewatchError

MOST_BYTES = 1_000_000_000
"""Of one file, and of all that one zip file holds. A day of three channels at 200 Hz is a tenth of it."""
MOST_FILES = 10_000

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: Path) -> bytes:
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise HingewatchError(f"{path}: is {size / 1e6:,.0f} MB; at most {MOST_BYTES / 1e6:,.0f} MB is read")
        with path.open("rb") as file:
            return file.read(size or MOST_BYTES)  # a pipe states no size
    except OSError as error:
        raise HingewatchError(f"{path}: cannot be read: {error.strerror}") from error


def marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark declares."""
    return next((encoding for mark, encoding in _MARKS if content.startswith(mark)), None)


def decode(content: bytes, file: str, encoding: str | None = None, errors: str = "strict") -> str:
    """As its mark or `encoding` says; else UTF-8, UTF-16, Shift-JIS or Windows-1252, whichever fits first."""
    if stated := marked_encoding(content) or encoding:
        try:
            return content.decode(stated, errors)
        except (UnicodeError, LookupError) as error:
            raise HingewatchError(f"{file}: is not {stated} text: {error}") from error
    start = content[:2000]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high_bytes.count(0) > 0.6 * len(high_bytes) and start.count(0) < 1.1 * high_bytes.count(0):
            return content.decode(name, errors="replace")
    # Nearly all Japanese has lead bytes in this range, where Windows-1252 has only rare punctuation.
    may_be_japanese = re.search(rb"[\x81-\x9f]", content)
    for name in ("utf-8", "cp932") if may_be_japanese else ("utf-8",):
        try:
            return content.decode(name)
        except UnicodeDecodeError:
            continue
    return content.decode("cp1252", errors="replace")


def open_zip(content: bytes, file: str) -> zipfile.ZipFile:
    """Refused before anything is unpacked if it is too large. zipfile never unpacks more than an entry declares."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise HingewatchError(f"{file}: not readable as a zip file: {error}") from error
    entries = archive.infolist()
    if len(entries) > MOST_FILES or sum(entry.file_size for entry in entries) > MOST_BYTES:
        raise HingewatchError(f"{file}: unpacks to more than {MOST_FILES:,} files or {MOST_BYTES / 1e6:,.0f} MB")
    return archive
