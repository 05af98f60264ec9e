"""`hingewatch-edge check`: what an installer needs to know before climbing down."""

from hingewatch_edge.check.link import check_broker, check_spool
from hingewatch_edge.check.sensor import check_clock, check_sensor
from hingewatch_edge.config import Config
from hingewatch_edge.host_clock import HostClock, ask_chrony
from hingewatch_edge.outcomes import Outcome
from hingewatch_edge.sampler import Sampler

_DIRECTIONS = {"E": "x", "N": "y", "Z": "z"}


def run_checks(config: Config) -> tuple[list[Outcome], list[dict[str, object]]]:
    """The outcomes, and the sensors' keys for the building file."""
    clock = HostClock(needs_chrony=config.needs_chrony)
    clock.hear(ask_chrony(config.clock_tolerance_s))
    sampler = Sampler(config, config.source.traits, clock)
    outcomes = [*check_sensor(config, sampler), check_clock(clock, sampler), check_spool(config)]
    outcomes += check_broker(config, config.scales(sampler.levels.offset))
    scale = config.source.traits.m_s2_per_count
    sensors: list[dict[str, object]] = [
        {"direction": _DIRECTIONS.get(code[-1], "?"), "channel": config.seed_id(code), "scale": scale, "unit": "m/s2"}
        for code in sampler.levels.offset
    ]
    return outcomes, sensors
