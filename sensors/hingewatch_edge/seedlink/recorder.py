"""What the agent's file says of a recorder."""

from dataclasses import dataclass

from hingewatch_edge.broker import host_and_port

USUAL_PORT = 18000


@dataclass(frozen=True)
class Recorder:
    host: str
    port: int
    channels: tuple[str, ...]
    """SEED ids, all of one network and station."""
    silence_s: float = 20.0
    """Then the connection is given up. A quiet record of 512 bytes holds up to 721 samples: 14.4 s at 50 Hz."""
    least_timing_quality: int = 60
    """Makers differ in what they mean by it. The Global Seismographic Network trusts its recorders from 60 up."""

    @property
    def station(self) -> str:
        """With its network, as in CE.24386."""
        return self.channels[0].rsplit(".", 2)[0]

    def __str__(self) -> str:
        return host_and_port(self.host, self.port)
