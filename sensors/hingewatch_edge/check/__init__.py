"""`hingewatch-edge check`: what an installer needs to know before climbing down."""

from hingewatch_edge.check.delivery import check_broker, check_spool
from hingewatch_edge.check.recorder import check_recorder
from hingewatch_edge.check.sensor import check_clock, check_sensor
from hingewatch_edge.check_outcomes import Outcome
from hingewatch_edge.config import Config
from hingewatch_edge.host_clock import HostClock, ask_chrony
from hingewatch_edge.sampler import Sampler

_DIRECTIONS = {"E": "x", "N": "y", "Z": "z"}


def run_checks(config: Config) -> tuple[list[Outcome], list[dict[str, object]]]:
    """The outcomes, and the sensors' keys for the building file."""
    if recorder := config.recorder:
        outcomes = [*check_recorder(recorder), check_spool(config), *check_broker(config, {})]
        return outcomes, [_keys(channel, None) for channel in recorder.channels]
    clock = HostClock(needs_chrony=config.needs_chrony)
    clock.hear(ask_chrony(config.clock_tolerance_s))
    sampler = Sampler(config, config.source.traits, clock)
    outcomes = [*check_sensor(config, sampler), check_clock(clock, sampler), check_spool(config)]
    outcomes += check_broker(config, config.scales(sampler.levels.offset))
    scale = config.source.traits.m_s2_per_count
    return outcomes, [_keys(config.seed_id(code), scale) for code in sampler.levels.offset]


def _keys(channel: str, scale: float | None) -> dict[str, object]:
    return {"direction": _DIRECTIONS.get(channel[-1], "?"), "channel": channel, "scale": scale, "unit": "m/s2"}
