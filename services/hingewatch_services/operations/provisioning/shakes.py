"""A Raspberry Shake's two addresses: the node's own that it sends to, and its own, the one that the node may hear."""

import re
from collections.abc import Iterable, Mapping
from ipaddress import ip_address
from pathlib import Path

from hingewatch import HingewatchError
from hingewatch_edge.broker import host_and_port
from hingewatch_edge.sources.shake import USUAL_LISTEN, USUAL_PORT
from hingewatch_services.operations.provisioning.node_files import source_of
from hingewatch_services.server.listening import is_loopback

SHAKE = "raspberry-shake"
_FORM = "NODE=NODE_IP,SHAKE_IP"


def shake_keys(options: Iterable[str], kinds: Mapping[str, str]) -> dict[str, dict[str, str]]:
    """By BUILDING/NODE, keys of its [source]. `kinds` has each node that may be named."""
    keys: dict[str, dict[str, str]] = {}
    for option in options:
        name, own, shake = _parsed(option)
        meant = [node for node in kinds if name in (node, node.partition("/")[2])]
        if len(meant) != 1:
            problem = f"could be {' or '.join(meant)}; say which" if meant else f"is none of {', '.join(kinds)}"
            raise HingewatchError(f"--shake: {name} {problem}")
        node = meant[0]
        if kinds[node] != SHAKE:
            raise HingewatchError(f"--shake: the sensor of {node} is {kinds[node]}, and no {SHAKE}")
        if node in keys:
            raise HingewatchError(f"--shake: {node} is given twice")
        keys[node] = {"listen": host_and_port(own, USUAL_PORT), "sender": shake}
    return keys


def shake_problem(node_file: Path) -> str | None:
    source = source_of(node_file)
    if source["kind"] != SHAKE:
        return None
    remedy = f"give --shake {node_file.stem}=NODE_IP,SHAKE_IP"
    host, _, _ = str(source.get("listen", USUAL_LISTEN)).rpartition(":")
    if is_loopback(host.strip("[]")):
        return f"it listens on loopback, which no Shake can reach, so it will hear nothing; {remedy}"
    return None if "sender" in source else f"it takes data from any sender on the network; {remedy}"


def _parsed(option: str) -> tuple[str, str, str]:
    expected = HingewatchError(f"--shake: expected {_FORM}, such as F03=192.168.10.13,192.168.10.23, got {option!r}")
    if not (found := re.fullmatch(r"([^=]+)=([^,]+),([^,]+)", option.replace(" ", ""))):
        raise expected
    try:
        own, shake = ip_address(found[2]), ip_address(found[3])
    except ValueError:
        raise expected from None
    if own.is_unspecified or shake.is_unspecified or own.version != shake.version:
        raise HingewatchError(f"--shake: {option}: expected the node's own address and the Shake's, on one network")
    return found[1], str(own), str(shake)
