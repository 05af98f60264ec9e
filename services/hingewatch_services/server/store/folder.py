"""The data folder, which one server at a time may use."""

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hingewatch import HingewatchError

WAVEFORMS, DRILLS, INFLUX = "waveforms", "drills", "influx"
SETTLED = "settled"
"""Among a building's waveforms: when all that had come was either quiet or assessed."""
ADDRESS = "address"
"""Where the server listens, for `doctor`."""


@contextmanager
def preparing(folder: Path) -> Iterator[None]:
    """Makes the data folder, and words what goes wrong with its first use."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise HingewatchError(f"{folder}: cannot be used as the data folder: {error.strerror}") from error


@contextmanager
def claimed(folder: Path) -> Iterator[str]:
    """Gives the server's id, by which the broker knows it again after a restart."""
    with preparing(folder):
        file = (folder / "server-id").open("a+", encoding="ascii")
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            raise HingewatchError(f"{folder}: another server is using this data folder") from None
        file.seek(0)
        if not (name := file.read().strip()):
            print(name := f"hw{secrets.token_hex(10)}", file=file, flush=True)
        yield name


def write_whole(path: Path, content: bytes) -> None:
    """A crash leaves the old file or the new one, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with (draft := path.with_suffix(".part")).open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
