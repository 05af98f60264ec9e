"""What the setup needs to know of an agent's file. The agent itself judges the rest."""

import tomllib
from collections.abc import Mapping
from contextlib import suppress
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
    building: str
    code: str
    kind: str
    port: str
    spool: Path

    @property
    def name(self) -> str:
        return f"{self.code} of {self.building}"

    @property
    def is_recorders(self) -> bool:
        """Its data come with their times, over the network, so it needs neither a computer nor a clock of its own."""
        return self.kind == "seedlink"


def read_node(path: Path) -> Node:
    try:
        top = _in_lower_case(tomllib.loads(path.read_text(encoding="utf-8-sig")))
        source = _in_lower_case(top["source"])
        spool = SETTINGS / top.get("spool", "spool")
        if not str(spool).isprintable():  # it goes into a line of the unit
            raise ValueError("its `spool` has a line break or a control character")
        return Node(top["building"], top["node"], source["kind"].lower(), source.get("port", SENSOR_LINK), spool)
    except KeyError as error:
        raise SetupError(f"The agent's file lacks {error}.") from None
    except (ValueError, TypeError, AttributeError) as error:
        raise SetupError(f"The agent's file cannot be read: {error}.") from None


def installed_nodes() -> dict[Path, Node]:
    """There are several only for the stations of a recorder."""
    nodes = {}
    for path in (AGENT_FILE, *sorted(SETTINGS.glob("edge-*.toml"))):
        with suppress(SetupError, FileNotFoundError):  # a damaged file must not stand in the way of its repair
            nodes[path] = read_node(path)
    return nodes


def place_for(node: Node, installed: Mapping[Path, Node]) -> Path:
    """Where its file goes. It refuses another node's computer, or two floors would send under one name."""
    others = {path: other for path, other in installed.items() if other.name != node.name}
    for path, other in others.items():
        if not (node.is_recorders and other.is_recorders and node.building == other.building):
            raise SetupError(f"This is {other.name}, and the script is for {node.name}. To change it, delete {path}.")
        if node.spool == other.spool:
            raise SetupError(
                f"{other.name} has the spool {node.spool}. Give {node.code} a `spool` of its own in its file, such as "
                f"{node.spool / node.code}, and provision again."
            )
    free = SETTINGS / f"edge-{node.code}.toml" if AGENT_FILE in others else AGENT_FILE
    return next(iter(installed.keys() - others.keys()), free)


def _in_lower_case(table: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in table.items()}
