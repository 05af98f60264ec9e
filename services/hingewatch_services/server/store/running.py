"""Noticing that a command was given another folder than the running server's. It would succeed to no effect."""

import fcntl
import logging
import os
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from hingewatch import HingewatchError

_log = logging.getLogger(__name__)


def require_the_servers(data: Path) -> None:
    """A new folder beside the running server's is taken for a typing error. Any other may be a second server's."""
    others = sorted(set(_given_to_running_servers("--data")))
    if not others or data.resolve() in others or _is_in_use(data):
        return
    if not data.exists() and (beside := [other for other in others if other.parent == data.resolve().parent]):
        raise HingewatchError(
            f"{data}: is not the running server's data folder, which is {beside[0]}."
            " If it is for another server, make the folder first"
        )
    _log.warning("%s is not the running server's data folder, which is %s", data, " or ".join(map(str, others)))


def warn_of_another_hub(new_folder: Path) -> None:
    """Before a provision folder is made."""
    for settings in sorted(set(_given_to_running_servers("--config"))):
        if settings.match("server/server.toml"):
            in_use = settings.parent.parent
            _log.warning("%s is a new hub's folder. To add to the running one, give --output %s", new_folder, in_use)


def _given_to_running_servers(option: str) -> Iterator[Path]:
    """From their command lines, which Linux shows even for another user's."""
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            words = os.fsdecode((process / "cmdline").read_bytes()).split("\0")
            if ("hingewatch", "serve") in pairwise(word.rpartition("/")[2] for word in words[:4]):
                for folder in map(Path, _values_of(option, words)):
                    yield (folder if folder.is_absolute() else (process / "cwd").readlink() / folder).resolve()


def _values_of(option: str, words: list[str]) -> Iterator[str]:
    for word, following in pairwise(words):
        if word == option:
            yield following
        elif word.startswith(f"{option}="):
            yield word.partition("=")[2]


def _is_in_use(data: Path) -> bool:
    """A server in a container knows the folder by another path."""
    with suppress(OSError):
        descriptor = os.open(data, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
        finally:
            os.close(descriptor)
    return False
