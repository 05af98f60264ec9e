"""Writing over a user's own file, so that nothing of it is lost."""

import itertools
import os
import shutil
import tempfile
from pathlib import Path

from hingewatch import HingewatchError
from hingewatch.basics.files import marked_encoding


def require_a_place(path: Path) -> None:
    """Before the work, and not after it."""
    if not path.parent.is_dir():
        raise HingewatchError(f"{path}: cannot be written: there is no folder {path.parent}")
    if path.exists() and not path.is_file():
        raise HingewatchError(f"{path}: is not a plain file; expected a file's name")


def encoded_like(original: bytes, text: str) -> bytes:
    """With the original's byte-order mark and line ends."""
    encoding = marked_encoding(original) or "utf-8"
    return (text.replace("\n", "\r\n") if "\r\n" in original.decode(encoding) else text).encode(encoding)


def replace_keeping_a_copy(path: Path, content: bytes) -> Path | None:
    """Gives the copy, if something else was there. It does not end in .toml, so no server takes it for a building."""
    if not path.exists():
        path.write_bytes(content)
        return None
    if path.read_bytes() == content:
        return None
    names = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    shutil.copy2(path, copy)
    target = path.resolve()  # a link stays a link
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:  # a full disk leaves the old file whole
        (draft := Path(scratch) / "draft").write_bytes(content)
        shutil.copymode(target, draft)
        if os.geteuid() == 0:
            os.chown(draft, target.stat().st_uid, target.stat().st_gid)
        draft.replace(target)
    return copy
