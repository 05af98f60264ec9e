"""Mosquitto's password file and access list, and having it read them again."""

import base64
import hashlib
import os
import secrets
import signal
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from hingewatch_edge.topics import ROOT, verdict_topic

SERVER = "server"
READER, DRILL = "reader", "drill"
"""Their users are BUILDING~reader and so on: no id has that sign, and a URL takes it as it is."""
_ROUNDS = 101  # Mosquitto's own number; the passwords are long and random
_SALT_BYTES = 12


def password_file(passwords: Mapping[str, str], earlier: str) -> str:
    """As `mosquitto_passwd` writes it: PBKDF2 with SHA-512. A password that stays keeps its `earlier` line."""
    salts = {}
    for line in earlier.splitlines():
        with suppress(ValueError, IndexError):
            salts[line.partition(":")[0]] = base64.b64decode(line.split("$")[3])
    lines = []
    for user, password in passwords.items():
        salt = salts[user] if len(salts.get(user, b"")) == _SALT_BYTES else secrets.token_bytes(_SALT_BYTES)
        hashed = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ROUNDS)
        lines.append(f"{user}:$7${_ROUNDS}${base64.b64encode(salt).decode()}${base64.b64encode(hashed).decode()}\n")
    return "".join(lines)


def reload(folder: Path) -> bool:
    """Whether a Mosquitto runs in that folder, and was told. It hangs up only on those whose password has ended."""
    told = False
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if (process / "comm").read_bytes() == b"mosquitto\n" and (process / "cwd").samefile(folder):
                os.kill(int(process.name), signal.SIGHUP)
                told = True
    return told


def access_list(users: Iterable[str]) -> str:
    return "\n".join(f"user {user}\n" + "".join(f"topic {right}\n" for right in _rights(user)) for user in users)


def _rights(user: str) -> Iterator[str]:
    building, _, client = user.partition("/")[0].partition("~")
    if user == SERVER:
        yield f"readwrite {ROOT}/#"
    elif client == DRILL:
        yield f"write {ROOT}/{building}/+/drill"
    elif client == READER:
        yield from (f"read {verdict_topic(building)}", f"read {ROOT}/_servers/+")
    else:
        yield from (f"write {ROOT}/{user}/data", f"write {ROOT}/{user}/status")
        yield from (f"read {ROOT}/{user}/stored", f"read {verdict_topic(building)}")
