"""Ports on this machine."""

import ipaddress
import socket

from hingewatch import HingewatchError

LOOPBACK = "127.0.0.1"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def listen(host: str, port: int, option: str) -> socket.socket:
    """Port 0 takes any free one."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise HingewatchError(
            f"cannot listen on {host}, port {port} ({error.strerror}); choose another with --host or {option}"
        ) from error


def reachable_at(host: str) -> str:
    """How this machine itself reaches what listens on that host."""
    return {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
