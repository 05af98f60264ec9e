"""Mosquitto's password file and access list."""

import base64
import hashlib
import secrets
from collections.abc import Iterable, Iterator, Mapping

from hingewatch_edge.topics import ROOT, verdict_topic

SERVER = "server"
READER, DRILL = "reader", "drill"
"""Their users are BUILDING~reader and so on: no id has that sign, and a URL takes it as it is."""
_ROUNDS = 101  # Mosquitto's own number; the passwords are long and random


def password_file(passwords: Mapping[str, str]) -> str:
    """As `mosquitto_passwd` writes it: PBKDF2 with SHA-512."""
    lines = []
    for user, password in passwords.items():
        hashed = hashlib.pbkdf2_hmac("sha512", password.encode(), salt := secrets.token_bytes(12), _ROUNDS)
        lines.append(f"{user}:$7${_ROUNDS}${base64.b64encode(salt).decode()}${base64.b64encode(hashed).decode()}\n")
    return "".join(lines)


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
