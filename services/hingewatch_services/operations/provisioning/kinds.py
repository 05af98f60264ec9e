"""The kinds of sensor that a node can have. `init` writes a kind's channels and scale, and `provision` reads them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from hingewatch.building.schema import Sensor
from hingewatch_edge.sources.adxl355 import USUAL_RANGE_G, Adxl355, spi_bus
from hingewatch_edge.sources.epson import Epson
from hingewatch_edge.sources.epson_registers import USUAL_PORT
from hingewatch_edge.sources.shake import USUAL_LISTEN, RaspberryShake
from hingewatch_edge.sources.trial import Synthetic

_COARSE_M_S2 = 2e-5
"""A count of the ADXL355 is more than this in every range, and the Epson's far less."""


@dataclass(frozen=True)
class Kind:
    m_s2_a_count: float
    source: Mapping[str, object]
    """The other keys of the agent's [source]."""
    band: str = "HN"
    """The first letters of its channels' SEED codes."""
    network: str = "XX"


KINDS = {
    "epson-m-a352": Kind(Epson.traits.m_s2_per_count, {"port": USUAL_PORT}),
    "adxl355": Kind(Adxl355(partial(spi_bus, 0, 0)).traits.m_s2_per_count, {"range_g": USUAL_RANGE_G}),
    "raspberry-shake": Kind(RaspberryShake.traits.m_s2_per_count, {"listen": USUAL_LISTEN}, band="EN"),
    "synthetic": Kind(Synthetic.traits.m_s2_per_count, {}, network="SY"),
}


def kind_of(sensor: Sensor) -> str:
    """By its channel and scale. A scale alone never suggests made-up data: a real sensor may have the same."""
    network, _, _, channel = sensor.channel.split(".")
    synthetic = KINDS["synthetic"]
    if (network, sensor.m_s2_a_count) == (synthetic.network, synthetic.m_s2_a_count):
        return "synthetic"
    if channel.startswith(KINDS["raspberry-shake"].band):
        return "raspberry-shake"
    return "adxl355" if abs(sensor.m_s2_a_count) > _COARSE_M_S2 else "epson-m-a352"
