"""The one file that turns a fresh Raspberry Pi into a node. It carries the agent, and `node_setup` to install it."""

import base64
import hashlib
import io
import shlex
import zipfile
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from string import Template

import hingewatch_edge
from hingewatch_edge.version import VERSION

LEAST_PYTHON = "3.11"
REQUIREMENTS = ("numpy>=2.0", "paho-mqtt>=2.1", "pymseed>=1.0", "pyserial>=3.5", "seedlink-client>=0.2")
ADXL355_REQUIREMENT = "spidev>=3.6"
"""All three are those of sensors/pyproject.toml, which an installed hub does not have."""

_HERE = Path(__file__).parent


class _Script(Template):
    delimiter = "@@"  # the shell has the dollar


def node_script(agent_file: str, trusted: str, chrony: str) -> str:
    """From the texts of the node's TOML file, its hub.pem and its chrony.conf. The same texts give the same script."""
    return _Script((_HERE / "node_script.sh").read_text(encoding="utf-8")).substitute(
        version=VERSION,
        least_python=LEAST_PYTHON,
        agent_file=shlex.quote(agent_file),
        trusted=shlex.quote(trusted),
        chrony=shlex.quote(chrony),
        programs=_programs(),
    )


@cache
def _programs() -> str:
    files = _files_of(_HERE / "node_setup", ".py", ".service")
    files[f"hingewatch_edge-{VERSION}-py3-none-any.whl"] = _agent_wheel()
    return base64.encodebytes(_zipped(files)).decode()


def _agent_wheel() -> bytes:
    """Of the installed package: a hub has neither the project's folder nor a build tool."""
    files = _files_of(Path(hingewatch_edge.__file__).parent, ".py", ".typed")
    about = f"hingewatch_edge-{VERSION}.dist-info"
    files[f"{about}/METADATA"] = _lines(
        "Metadata-Version: 2.1",
        "Name: hingewatch-edge",
        f"Version: {VERSION}",
        f"Requires-Python: >={LEAST_PYTHON}",
        *(f"Requires-Dist: {requirement}" for requirement in REQUIREMENTS),
        "Provides-Extra: adxl355",
        f"Requires-Dist: {ADXL355_REQUIREMENT}; extra == 'adxl355'",
    )
    files[f"{about}/WHEEL"] = _lines(
        "Wheel-Version: 1.0", "Generator: hingewatch", "Root-Is-Purelib: true", "Tag: py3-none-any"
    )
    files[f"{about}/entry_points.txt"] = _lines("[console_scripts]", "hingewatch-edge = hingewatch_edge.cli:main")
    listed = [f"{name},sha256={_digest(content)},{len(content)}" for name, content in files.items()]
    files[f"{about}/RECORD"] = _lines(*listed, f"{about}/RECORD,,")
    return _zipped(files)


def _files_of(package: Path, *suffixes: str) -> dict[str, bytes]:
    paths = sorted(path for path in package.rglob("*") if path.suffix in suffixes)
    return {path.relative_to(package.parent).as_posix(): path.read_bytes() for path in paths}


def _lines(*lines: str) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")


def _zipped(files: Mapping[str, bytes]) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)  # a bare ZipInfo has a fixed date
    return packed.getvalue()
