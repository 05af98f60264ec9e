"""Where the hub is on the nodes' network, which they need in order to take their time from it."""

import fcntl
import socket
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Interface, IPv6Interface, ip_address, ip_interface

from hingewatch import HingewatchError

_Interface = IPv4Interface | IPv6Interface
_GET_ADDRESS, _GET_NETMASK = 0x8915, 0x891B  # Linux's SIOCGIFADDR and SIOCGIFNETMASK
_OF_CONTAINERS = ("docker", "br-", "veth", "virbr", "podman", "cni")
_USUAL_PREFIX = {4: 24, 6: 64}
_PRIVATE_NETWORKS = ("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16")
_REMEDY = "give --hub-address IP/PREFIX"


@dataclass(frozen=True)
class HubAddress:
    host: str
    networks: tuple[str, ...]
    """Those that it gives the time to."""
    doubt: str | None = None


def parse_hub_address(text: str) -> HubAddress:
    try:
        given = ip_interface(text.strip())
    except ValueError:
        raise HingewatchError(f"--hub-address: expected IP/PREFIX such as 192.168.10.1/24, got {text!r}") from None
    network = given.network
    is_the_network = network.num_addresses > 2 and given.ip == network.network_address
    if is_the_network or given.ip.is_unspecified or given.ip.is_multicast:
        raise HingewatchError(f"--hub-address: expected the hub's own address, and {text} is a network's")
    if "/" in text and network.num_addresses == 1:
        raise HingewatchError(f"--hub-address: {text} leaves no room for the nodes; expected their network's prefix")
    return _at(given) if "/" in text else _with_a_prefix(str(given.ip))


def find_hub_address(broker_host: str) -> HubAddress:
    """A name is not looked up: this machine may not be the hub, nor on the nodes' network."""
    with suppress(ValueError):
        return _with_a_prefix("127.0.0.1" if broker_host == "localhost" else broker_host)
    own_name = socket.gethostname().lower().partition(".")[0]
    own = [interface for interface in own_addresses() if not (interface.is_loopback or interface.is_link_local)]
    if own and broker_host.lower().partition(".")[0] == own_name:
        others = f", which also has {', '.join(map(str, own[1:]))}" if own[1:] else ""
        return _at(own[0], f"the hub's address is guessed to be {own[0]}, from this machine{others}; if not, {_REMEDY}")
    return HubAddress(
        broker_host,
        _PRIVATE_NETWORKS,
        f"the nodes know their clock only by the name {broker_host}, and may be without it for an hour if that does"
        f" not resolve when they start; {_REMEDY}",
    )


def own_addresses() -> Iterator[IPv4Interface]:
    """None where the system does not say."""
    with suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as asker:
        for name in (name for _, name in socket.if_nameindex() if not name.startswith(_OF_CONTAINERS)):
            with suppress(OSError):
                request = struct.pack("256s", name.encode())
                answers = (fcntl.ioctl(asker, question, request) for question in (_GET_ADDRESS, _GET_NETMASK))
                yield IPv4Interface("/".join(socket.inet_ntoa(answer[20:24]) for answer in answers))


def _with_a_prefix(host: str) -> HubAddress:
    address = ip_address(host)
    if address.is_loopback:
        return HubAddress(host, (host,))
    for own in own_addresses():
        if address in own.network and own.network.num_addresses > 1:
            return _at(ip_interface(f"{address}/{own.network.prefixlen}"))
    guess = ip_interface(f"{address}/{_USUAL_PREFIX[address.version]}")
    return _at(guess, f"the nodes' network is guessed to be {guess.network}; if it is another, {_REMEDY}")


def _at(interface: _Interface, doubt: str | None = None) -> HubAddress:
    return HubAddress(str(interface.ip), (str(interface.network),), doubt)
