"""The data folder, which is private to its owner, and which one server at a time may use."""

import errno
import fcntl
import hashlib
import logging
import os
import re
import secrets
import socket
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from hingewatch import HingewatchError

_log = logging.getLogger(__name__)

WAVEFORMS, DRILLS, INFLUX, MEMOS = "waveforms", "drills", "influx", "memos"
SETTLED = "settled"
"""Among a building's waveforms: when all that had come was either quiet or assessed."""
ADDRESS = "address"
"""Where the server listens, for `doctor`."""
SERVER_ID = "server-id"
OTHERS = stat.S_IRWXG | stat.S_IRWXO
"""The permissions of everyone but the owner."""
_OF_A_FAILING_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EROFS, errno.EIO)


def make_private(path: Path) -> None:
    """If it exists. One that cannot be made so is only warned of."""
    try:
        mode = path.stat().st_mode
        if mode & OTHERS and mode & stat.S_ISVTX:  # such as /tmp, which others cannot do without
            _log.warning("%s: is a folder for all users; give the server one of its own", path)
        elif mode & OTHERS:
            path.chmod(stat.S_IMODE(mode) & ~OTHERS)
    except (FileNotFoundError, NotADirectoryError):
        pass
    except OSError as error:
        _log.warning("%s: cannot be made private to its owner: %s", path, error.strerror)


def prepare(folder: Path) -> None:
    """Makes the data folder, or makes it private."""
    try:
        folder.mkdir(stat.S_IRWXU, parents=True, exist_ok=True)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise _unusable(folder, error) from error
    make_private(folder)


@contextmanager
def claimed(folder: Path) -> Iterator[str]:
    """Gives the server's id, by which the broker knows it again after a restart. A full disk is no obstacle."""
    prepare(folder)
    with ExitStack() as locks:
        _lock(locks, folder, folder)
        name = _server_id(folder)
        if (folder / SERVER_ID).exists():
            _lock(locks, folder, folder / SERVER_ID)  # earlier versions lock only this
        yield name


def write_whole(path: Path, content: bytes) -> None:
    """A crash leaves the old file or the new one, never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with (draft := path.with_suffix(".part")).open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def keep_line(path: Path, line: str) -> None:
    """Unless the file holds it already. On a full disk it does nothing, and is to be called again."""
    with suppress(OSError):
        if not path.exists() or path.read_bytes().strip() != line.encode():
            write_whole(path, f"{line}\n".encode())


def _lock(locks: ExitStack, folder: Path, path: Path) -> None:
    try:
        locks.callback(os.close, descriptor := os.open(path, os.O_RDONLY))
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise HingewatchError(f"{folder}: another server is using this data folder") from None
    except OSError as error:
        _log.warning("%s: cannot be locked against a second server: %s", path, error.strerror)


def _server_id(folder: Path) -> str:
    """One that a power cut has torn is replaced."""
    with suppress(OSError):
        if kept := re.fullmatch(rb"\s*([A-Za-z0-9][\w.-]{0,62})\s*", (folder / SERVER_ID).read_bytes()):
            return kept[1].decode()
    name = f"hw{secrets.token_hex(10)}"
    try:
        write_whole(folder / SERVER_ID, f"{name}\n".encode())
    except OSError as error:
        if error.errno not in _OF_A_FAILING_DISK:
            raise _unusable(folder, error) from error
        place = os.fsencode(f"{socket.gethostname()} {folder.resolve()}")  # the same at the next start
        return f"hw{hashlib.sha256(place).hexdigest()[:20]}"
    return name


def _unusable(folder: Path, error: OSError) -> HingewatchError:
    return HingewatchError(f"{folder}: cannot be used as the data folder: {error.strerror}")
