"""The text of /etc/chrony/chrony.conf, for the hub and for the nodes that take their time from it."""

from collections.abc import Sequence

from hingewatch.basics.errors import HingewatchError

_HUB = """\
# The hub is the nodes' clock. Floors must agree with each other far more closely than with UTC.
{allow}
pool pool.ntp.org iburst
driftfile /var/lib/chrony/chrony.drift
rtcsync

# Floors must go on agreeing without the internet, so the hub always offers its own clock: hence the tiny distance.
local stratum 8 distance 0.000001

# A correction, as when the internet returns, reaches the nodes at 50 ppm at most, which they all follow together.
smoothtime 50 0.05

# That takes 5.6 hours for each second, and would take months for a hub that has booted in the past.
# So an error of over 10 s is stepped whenever it is found, and a step ends the smoothing.
makestep 10 -1
"""

_NODE = """\
# All floors must follow the same one server. It goes by its address, as a name that fails is not tried again soon.
server {hub_address} iburst minpoll 2 maxpoll 4 xleave
driftfile /var/lib/chrony/chrony.drift
rtcsync

# A Pi may boot years in the past, and long before the hub is up, so a large error is always stepped.
makestep 1 -1

# Slewing stretches the samples' times, so it is kept to 0.1%.
maxslewrate 1000
"""


def hub_config(networks: Sequence[str]) -> str:
    """It serves the `networks`, which are addresses or subnets such as 192.168.10.0/24, and nobody else."""
    return _HUB.format(allow="\n".join(f"allow {_one_word(network)}" for network in networks))


def node_config(hub_address: str) -> str:
    return _NODE.format(hub_address=_one_word(hub_address))


def _one_word(address: str) -> str:
    """A bare `allow` would serve everybody, and a second word or line would be a directive."""
    if address.split() != [address]:
        raise HingewatchError(f"{address!r} is no address for chrony")
    return address
