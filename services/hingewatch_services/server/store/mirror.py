"""A private copy, in the data folder, of what the server must know while its database does not answer."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Generic, TypeVar

from pydantic import TypeAdapter, ValidationError

Kept = TypeVar("Kept")


class Mirror(Generic[Kept]):
    """It never fails: what cannot be read is absent, and what cannot be written is tried again the next time."""

    def __init__(self, folder: Path | None, name: str, shape: type[Kept]) -> None:
        self._path, self._shape = folder / name if folder else None, TypeAdapter(shape)
        self._on_disk: bytes | None = None

    def read(self) -> Kept | None:
        if self._path:
            with suppress(OSError, ValidationError):
                self._on_disk = self._path.read_bytes()
                return self._shape.validate_json(self._on_disk)
        return None

    def write(self, kept: Kept) -> None:
        if self._path and (content := self._shape.dump_json(kept)) != self._on_disk:
            with suppress(OSError):
                _replace(self._path, content)
                self._on_disk = content


def _replace(path: Path, content: bytes) -> None:
    """The draft has a name of its own, since a command may write while the server does, and is its owner's alone."""
    descriptor, draft = tempfile.mkstemp(".part", path.name, path.parent)
    try:
        with os.fdopen(descriptor, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(descriptor)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
