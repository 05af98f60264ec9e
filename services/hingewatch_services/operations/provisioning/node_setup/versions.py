"""Each run installs the agent beside the one at work, so that a failure leaves that one as it was."""

import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path

from .system import SetupError, attempt, run

CURRENT = Path("/opt/hingewatch-edge")
"""A link to one of the versions."""
_VERSIONS = Path("/opt/hingewatch-edge-versions")
_TRIAL = """
import pathlib, sys
import hingewatch_edge.agent, hingewatch_edge.config, hingewatch_edge.errors
try:
    hingewatch_edge.config.load_config(pathlib.Path(sys.argv[1]))
except hingewatch_edge.errors.EdgeError as error:
    sys.exit(str(error))
"""


def build(requirement: str, agent_file: Path) -> Path:
    """A new environment, whose agent is known to load and to accept the file."""
    version = _new_folder()
    try:
        if _libraries(CURRENT).is_dir():  # with these, pip needs the internet only for what is new
            run(sys.executable, "-m", "venv", "--without-pip", version)
            but_the_agent = shutil.ignore_patterns("hingewatch_edge*")
            shutil.copytree(_libraries(CURRENT), _libraries(version), ignore=but_the_agent, dirs_exist_ok=True)
        else:
            run(sys.executable, "-m", "venv", version)
        _install(version, requirement)
        _try(version, agent_file)
        run("sync", "--file-system", version)  # or a power cut could leave the link to files that are empty
    except BaseException:
        shutil.rmtree(version)
        raise
    return version


def _install(version: Path, requirement: str) -> None:
    options = ("--quiet", "--prefer-binary", "--no-cache-dir", "--disable-pip-version-check", "--retries", "2")
    try:
        run(version / "bin/python", "-m", "pip", "install", *options, requirement)
    except SetupError as error:
        raise SetupError(f"{error}\nA library that the node lacks needs the internet, and the right date.") from None


def _try(version: Path, agent_file: Path) -> None:
    tried = attempt(version / "bin/python", "-c", _TRIAL, agent_file)
    if tried.returncode:
        said = tried.stdout.strip().replace(str(agent_file), "the node's file")
        hint = f"\nIf a library is damaged, delete {CURRENT} and run this again." if "Traceback" in said else ""
        raise SetupError(f"The new agent would not start: {said}{hint}")


def switch_to(version: Path) -> Path | None:
    """Gives the version that it replaces."""
    earlier = CURRENT.resolve() if CURRENT.exists() else None
    if earlier and not CURRENT.is_symlink():  # installed by hand; its programs name CURRENT, so they work by the link
        earlier = CURRENT.replace(_new_folder())
    (link := _VERSIONS / "link").unlink(missing_ok=True)
    link.symlink_to(version)
    link.replace(CURRENT)
    return earlier


def remove_unused() -> None:
    for version in _VERSIONS.iterdir():
        if version.resolve() != CURRENT.resolve() and not version.is_symlink():
            shutil.rmtree(version)


def _new_folder() -> Path:
    _VERSIONS.mkdir(parents=True, exist_ok=True)
    (folder := Path(tempfile.mkdtemp(prefix="", dir=_VERSIONS))).chmod(0o755)
    return folder


def _libraries(environment: Path) -> Path:
    """Those for this Python: after an upgrade of the system there may be none."""
    return Path(sysconfig.get_path("purelib", "venv", {"base": str(environment)}))
