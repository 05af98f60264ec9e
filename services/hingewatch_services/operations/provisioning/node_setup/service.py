"""Putting a new agent, with its files, in the place of the one at work."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from . import versions
from .node import AGENT_FILE, SETTINGS, Node, installed_nodes
from .system import USER, SetupError, attempt, is_booted, put, read, run, succeeds

UNIT = "hingewatch-edge.service"
_UNITS = Path("/etc/systemd/system")
_STATE = Path("/var/lib/hingewatch-edge")
PROGRAM = versions.CURRENT / "bin/hingewatch-edge"


def replace_agent(node: Node, place: Path, version: Path, given: Path, *, check: bool) -> str | None:
    """Gives what `check` said. If the new agent does not start, the earlier one is put back with its files."""
    files = {
        place: (given / "edge.toml").read_bytes(),
        SETTINGS / "hub.pem": (given / "hub.pem").read_bytes(),
        _UNITS / UNIT: Path(__file__).with_name(UNIT).read_bytes(),
        _UNITS / f"{UNIT}.d/nodes.conf": _additions_to_the_unit(installed_nodes() | {place: node}),
    }
    earlier_files = {path: read(path) for path in files}
    earlier_version = None
    if not node.spool.exists():
        node.spool.mkdir(parents=True)
        shutil.chown(node.spool, USER, USER)
    try:
        earlier_version = versions.switch_to(version)
        _put_all(files)
        run("systemctl", "enable", UNIT)
        said = _check(place) if check else None
        _restart()
    except BaseException as error:
        if earlier_version and earlier_files[_UNITS / UNIT]:
            versions.switch_to(earlier_version)
            _put_all(earlier_files)
            _restart()
            error.add_note("The earlier agent and its files were put back.")
        raise
    finally:
        versions.remove_unused()
    return said


def _put_all(files: Mapping[Path, bytes | None]) -> None:
    for path, content in files.items():
        put(path, content, secret=path.suffix == ".toml")
    if is_booted():
        run("systemctl", "daemon-reload")


def _additions_to_the_unit(nodes: Mapping[Path, Node]) -> bytes | None:
    """By itself it runs one file, and lets the agent write nowhere but in its state folder."""
    spools = [node.spool for node in nodes.values() if not node.spool.is_relative_to(_STATE)]
    lines = [f"ReadWritePaths={_quoted(spool)}" for spool in spools]
    if list(nodes) != [AGENT_FILE]:
        lines += ["ExecStart=", f"ExecStart={PROGRAM} run {' '.join(map(_quoted, nodes))}"]
    return "\n".join(["[Service]", *lines, ""]).encode() if lines else None


def _quoted(path: Path) -> str:
    """For systemd."""
    escaped = str(path).replace("\\", "\\\\").replace('"', '\\"').replace("%", "%%")
    return f'"{escaped}"'


def _check(agent_file: Path) -> str:
    if is_booted():
        run("systemctl", "stop", UNIT)  # only one program can have the sensor
    return attempt("runuser", "-u", USER, "--", PROGRAM, "check", agent_file).stdout


def _restart() -> None:
    """systemd waits until the agent says that it is ready."""
    if is_booted() and not succeeds("systemctl", "restart", UNIT):
        log = attempt("journalctl", "--unit", UNIT, "--lines", "15", "--output", "cat", "--no-pager").stdout
        raise SetupError(f"The agent did not start:\n{log.strip()}")
