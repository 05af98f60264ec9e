"""Putting a new agent, with its files, in the place of the one at work."""

import re
import shutil
from pathlib import Path

from . import versions
from .node import AGENT_FILE, SETTINGS, Node
from .system import USER, SetupError, attempt, is_booted, put, read, run, succeeds

UNIT = "hingewatch-edge.service"
_UNITS = Path("/etc/systemd/system")
_STATE = Path("/var/lib/hingewatch-edge")
CHECK = ("runuser", "-u", USER, "--", str(versions.CURRENT / "bin/hingewatch-edge"), "check", str(AGENT_FILE))


def replace_agent(node: Node, version: Path, given: Path, *, check: bool) -> str | None:
    """Gives what `check` said. If the new agent does not start, the earlier one is put back with its files."""
    files = {
        AGENT_FILE: (given / "edge.toml").read_bytes(),
        SETTINGS / "hub.pem": (given / "hub.pem").read_bytes(),
        _UNITS / UNIT: Path(__file__).with_name(UNIT).read_bytes(),
        _UNITS / f"{UNIT}.d/spool.conf": _leave_to_write(node.spool),
    }
    earlier_files, earlier_version = {path: read(path) for path in files}, None
    if not node.spool.exists():
        node.spool.mkdir(parents=True)
        shutil.chown(node.spool, USER, USER)
    try:
        earlier_version = versions.switch_to(version)
        _put_all(files)
        run("systemctl", "enable", UNIT)
        said = _check() if check else None
        _restart()
    except BaseException as error:
        if earlier_version and earlier_files[AGENT_FILE] and earlier_files[_UNITS / UNIT]:
            versions.switch_to(earlier_version)
            _put_all(earlier_files)
            _restart()
            error.add_note("The earlier agent and its files were put back.")
        raise
    finally:
        versions.remove_unused()
    return said


def _put_all(files: dict[Path, bytes | None]) -> None:
    for path, content in files.items():
        put(path, content, secret=path == AGENT_FILE)
    if is_booted():
        run("systemctl", "daemon-reload")


def _leave_to_write(spool: Path) -> bytes | None:
    """The unit lets the agent write nowhere but in its state folder."""
    if spool.is_relative_to(_STATE):
        return None
    quoted = re.sub(r'["\\]', r"\\\g<0>", str(spool)).replace("%", "%%")
    return f'[Service]\nReadWritePaths="{quoted}"\n'.encode()


def _check() -> str:
    if is_booted():
        run("systemctl", "stop", UNIT)  # only one program can have the sensor
    return attempt(*CHECK).stdout


def _restart() -> None:
    """systemd waits until the agent says that it is ready."""
    if is_booted() and not succeeds("systemctl", "restart", UNIT):
        log = attempt("journalctl", "--unit", UNIT, "--lines", "15", "--output", "cat", "--no-pager").stdout
        raise SetupError(f"The agent did not start:\n{log.strip()}")
