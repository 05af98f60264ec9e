"""What the setup needs to know of an agent's file. The agent itself judges the rest."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .system import SetupError

SETTINGS = Path("/etc/hingewatch")
AGENT_FILE = SETTINGS / "edge.toml"
SENSOR_LINK = "/dev/hingewatch-sensor"
"""The agent's default port for an Epson."""


@dataclass(frozen=True)
class Node:
    name: str
    kind: str
    port: str
    spool: Path


def read_node(path: Path) -> Node:
    try:
        top = _in_lower_case(tomllib.loads(path.read_text(encoding="utf-8-sig")))
        source = _in_lower_case(top["source"])
        name = f"{top['node']} of {top['building']}"
        port = source.get("port", SENSOR_LINK)
        return Node(name, source["kind"].lower(), port, SETTINGS / top.get("spool", "spool"))
    except KeyError as error:
        raise SetupError(f"The agent's file lacks {error}.") from None
    except (ValueError, TypeError, AttributeError) as error:
        raise SetupError(f"The agent's file cannot be read: {error}.") from None


def _in_lower_case(table: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in table.items()}
