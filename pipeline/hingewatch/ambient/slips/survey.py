"""The steps of commissioning, in order. Each finds one kind of slip and mends it in the data for the next."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from hingewatch.ambient.modes.nodes import AXES, Node, as_filed, nodes_of, unmixed
from hingewatch.ambient.modes.numbering import numbered, numbered_despite_slips
from hingewatch.ambient.modes.peaks import Peak, peaks_of
from hingewatch.ambient.modes.quiet_reading import SHORTEST_S
from hingewatch.ambient.modes.spectra import Spectra, spectra_of
from hingewatch.ambient.modes.stretch import Runs, Stretch, stretch_of
from hingewatch.ambient.slips.gravity import Gravity
from hingewatch.ambient.slips.noise import noisy_channels
from hingewatch.ambient.slips.orientations import Heading, headings_of
from hingewatch.ambient.slips.phases import Lag, lags_by_phase
from hingewatch.ambient.slips.placement import placement_of
from hingewatch.ambient.slips.retiming import LEAST_LAG_S, Timing, Timings, against_most, retimed, stamped_apart
from hingewatch.ambient.slips.scales import base_gain, hints_of, is_wrong, noise_ratios
from hingewatch.ambient.slips.strays import Stray, is_its_own, strays_of
from hingewatch.ambient.slips.wrong_clocks import slipped_clocks
from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.building.frame import Frame
from hingewatch.building.schema import DIRECTIONS, Building, Direction, Sensor

_LEAST_RATE_HZ = 10
_MOST_PEAKS, _MOST_MODES = 12, 6
_CLOCK_ROUNDS, _HEADING_ROUNDS = 5, 3
_LEAST_STRAY = np.tan(np.radians(8.5))
"""Of its floor's sway, what a lone channel may pick up of the other direction."""
_SILENT = 0.07
"""A channel with usual noise that reads less than this share of the sway is not merely wrongly scaled."""


@dataclass
class Slips:
    """What a survey has found, on top of what the building file says."""

    timings: Timings = field(default_factory=dict)
    lags: dict[Node, Lag] = field(default_factory=dict)
    """What is left after the timings."""
    linked: set[Node] = field(default_factory=set)
    """The nodes that follow the others' motion."""
    out_of_time: set[Node] = field(default_factory=set)
    """Those that sway as the others do, but at no lag within the records."""
    turns: dict[Node, Array] = field(default_factory=dict)
    """[channel, direction], for the nodes that are turned."""
    headings: dict[Node, Heading] = field(default_factory=dict)
    """What is left after the turns."""
    oblique_deg: float = 0.0
    on_side: set[Node] = field(default_factory=set)
    askew: dict[Sensor, float] = field(default_factory=dict)
    """Lone horizontal channels that pick up the other direction, with a rough angle in degrees."""
    floors: dict[Sensor, int] = field(default_factory=dict)
    gains: dict[Sensor, float] = field(default_factory=dict)
    silent: set[Sensor] = field(default_factory=set)
    noisy: dict[Sensor, float] = field(default_factory=dict)
    unplaced: set[Sensor] = field(default_factory=set)
    """Whose floor or scale the shapes do not prove."""
    misfit: float = 0.0


class Survey:
    def __init__(self, building: Building, runs: Runs) -> None:
        self.building = building
        self.slips = Slips(timings=stamped_apart(runs))
        self.nodes = nodes_of(list(runs))
        self._runs = runs
        self._middle = float(np.median([(own[0].start + own[-1].end) / 2 for own in runs.values()]))
        # A direction that the storeys do not describe still helps to check its sensors.
        self._frames = {
            d: Frame.of(building, d if d in building.directions else building.directions[0]) for d in DIRECTIONS
        }
        self._load()
        offsets = dict(zip(self.stretch.sensors, self.stretch.offsets, strict=True))
        self.noise = dict(zip(self.spectra.sensors, self.spectra.noise, strict=True))
        self.noise_ratios = noise_ratios(self.spectra)
        self._white = {s for s, is_white in zip(self.spectra.sensors, self.spectra.is_white, strict=True) if is_white}
        self.gravity = Gravity.of(self.nodes, offsets, self.noise)
        self.modes: dict[Direction, dict[int, Peak]] = {}

        self._set_clocks()
        self._drop(set(self.spectra.sensors) - set(self.noise))  # they came into the shared time only by that
        self._set_aside_strays()
        self._find_turns()
        self._find_floors_and_gains()
        self._set_aside_noise()
        self._time_by_phase()

    @property
    def has_modes(self) -> bool:
        return any(self.modes.values())

    def _load(self) -> None:
        self.stretch = stretch_of(retimed(self._runs, self.slips.timings, self._middle))
        _refuse_if_useless(self.stretch)
        self._use(as_filed(spectra_of(self.stretch)))

    def _use(self, spectra: Spectra) -> None:
        self.spectra = spectra
        self._peaks = {direction: peaks_of(spectra, direction, _MOST_PEAKS) for direction in DIRECTIONS}

    def _number(self, method: Callable[[Frame, Spectra, list[Peak], int], dict[int, Peak]]) -> None:
        placed = self.spectra.moved(self.slips.floors)
        self.modes = {
            direction: method(self._frames[direction], placed, peaks, _MOST_MODES)
            for direction, peaks in self._peaks.items()
        }

    def _drop(self, sensors: Iterable[Sensor]) -> None:
        if (spectra := self.spectra.without(set(sensors))) is not self.spectra:
            self._use(spectra)

    def _set_clocks(self) -> None:
        slips, ground_floor = self.slips, self.building.ground_floor
        for _ in range(_CLOCK_ROUNDS):
            if not (peaks := [peak for own in self._peaks.values() for peak in own]):
                return
            more, slips.linked = slipped_clocks(self.spectra, self.nodes, peaks, slips.timings, ground_floor)
            summed = slips.timings | {s: slips.timings.get(s, Timing()) + timing for s, timing in more.items()}
            linked = [sensor for node in self.nodes if node in slips.linked for sensor in node.sensors]
            timings = against_most(summed, linked, self.spectra.length_s)
            if timings == slips.timings:
                return
            slips.timings = timings
            self._load()

    def _set_aside_strays(self) -> None:
        """Sensors that cannot be mended: on their side, from another time, or lone and across their direction."""
        slips = self.slips
        slips.on_side = {node for node in self.nodes if self.gravity.is_on_its_side(node) and self._is_to_scale(node)}
        self._drop(sensor for node in slips.on_side for sensor in node.sensors)
        while self._set_aside_a_stray():
            pass

    def _set_aside_a_stray(self) -> bool:
        self._number(numbered_despite_slips)
        spectra = self.spectra
        firsts = {direction: own[1] for direction, own in self.modes.items() if 1 in own}
        for stray, node, row, first in sorted(self._strays(firsts), key=lambda one: -one[0].share):
            sensor = spectra.sensors[row]
            is_first = any(peak.resonance.overlaps(stray.resonance.frequency_hz) for peak in firsts.values())
            if is_first and node not in self.slips.linked:
                self.slips.out_of_time.add(node)
            elif self._may_be_askew(node, sensor, stray) and is_its_own(spectra, row, first, stray):
                self.slips.askew[sensor] = float(np.degrees(np.arctan(stray.share)))
            else:
                continue
            self._drop(node.sensors)
            return True
        return False

    def _strays(self, firsts: dict[Direction, Peak]) -> Iterator[tuple[Stray, Node, int, Peak]]:
        """Of the channels that follow no others or have no second axis, where two other floors show the first mode."""
        spectra = self.spectra
        for node in self.nodes:
            rows = node.horizontal_rows(spectra)
            if node in self.slips.linked and len(rows) != 1:
                continue
            for row, (direction, first) in product(rows, firsts.items()):
                other_floors = {spectra.sensors[one].floor for one in spectra.rows(direction)} - {0, node.floor}
                if direction == spectra.sensors[row].direction and len(other_floors) > 1:
                    yield from ((stray, node, row, first) for stray in strays_of(spectra, row, first))

    def _may_be_askew(self, node: Node, sensor: Sensor, stray: Stray) -> bool:
        """Not if the file says that it is, or if it stands elsewhere in the plan and so sees other torsion."""
        places = {one.position_m for one in self.spectra.sensors if one.direction == sensor.direction}
        is_filed = abs(np.sin(np.radians(sensor.heading_deg or 0))) > _LEAST_STRAY
        if len(node.horizontal_rows(self.spectra)) > 1 or len(places) > 1 or is_filed or not node.floor:
            return False
        is_at = {
            d: own[1].resonance.overlaps(stray.resonance.frequency_hz) for d, own in self.modes.items() if 1 in own
        }
        # At its own direction's frequency, a clock that wavers leaves a little too.
        least = _LEAST_STRAY * (2.5 if is_at.pop("x" if sensor.direction == "x" else "y") else 1)
        return stray.share > least and all(is_at.values())

    def _is_to_scale(self, node: Node) -> bool:
        return all(self.noise_ratios.get(sensor, 1) < 3 for sensor in node.sensors)

    def _find_turns(self) -> None:
        slips = self.slips
        for _ in range(_HEADING_ROUNDS):
            slips.headings, slips.oblique_deg = headings_of(self.spectra, self.nodes, self.modes)
            on_side = {node for node, heading in slips.headings.items() if heading.is_on_its_side}
            turned = {n: h.matrix for n, h in slips.headings.items() if h.is_turned and n not in on_side}
            if not turned and not on_side:
                break
            slips.on_side |= on_side
            self._turn_back(turned, {sensor for node in on_side for sensor in node.sensors})
            slips.headings |= dict.fromkeys(turned, Heading())
            self._number(numbered_despite_slips)

    def _turn_back(self, matrices: dict[Node, Array], dropped: set[Sensor]) -> None:
        mixing = []
        for node, matrix in matrices.items():
            rows = node.horizontal_rows(self.spectra)
            axes = [AXES.index(self.spectra.sensors[row].direction) for row in rows]
            mixing.append((rows, matrix[np.ix_(axes, axes)]))
            self.slips.turns[node] = self.slips.turns.get(node, np.eye(2)) @ matrix
        self._use(unmixed(self.spectra, mixing).without(dropped))

    def _find_floors_and_gains(self) -> None:
        slips, spectra = self.slips, self.spectra
        hints = hints_of(self.nodes, self.noise_ratios, self.gravity, self._white)
        participation: dict[Direction, float] = {}
        if self.has_modes:
            found = placement_of(self._frames, spectra, self.nodes, self.modes, hints, self.building.ground_floor)
            slips.floors, slips.unplaced, slips.misfit = dict(found.floors), set(found.unproven), found.misfit
            slips.silent = {sensor for sensor, gain in found.gains.items() if self._is_silent(sensor, gain)}
            odd = {sensor for sensor, gain in found.gains.items() if gain > 0 and not is_wrong(gain)}
            slips.unplaced |= odd
            self._take_out_gains(
                {sensor: gain for sensor, gain in found.gains.items() if sensor not in slips.silent | odd}
            )
            participation = dict(found.participation)
        for node in self.nodes:
            self._move_unseen_axes(node)
        on_base = {}
        for direction in DIRECTIONS:
            first = self.modes[direction].get(1)
            for row in spectra.rows(direction):
                sensor = spectra.sensors[row]
                if slips.floors.get(sensor, sensor.floor) == 0:
                    on_base[sensor] = base_gain(
                        self.spectra, row, first, participation.get(direction), hints.get(sensor)
                    )
        self._take_out_gains({sensor: gain for sensor, gain in on_base.items() if is_wrong(gain)})
        vertical = {s: self._vertical_gain(node, s) for node in self.nodes for s in node.sensors if s.direction == "z"}
        self._take_out_gains({sensor: gain for sensor, gain in vertical.items() if is_wrong(gain)})

    def _is_silent(self, sensor: Sensor, gain: float) -> bool:
        row, ratio = self.spectra.row_of[sensor], self.noise_ratios[sensor]
        modes = self.modes[sensor.direction].values() if sensor.direction != "z" else ()
        is_heard = np.linalg.norm([peak.shape[row].real / peak.spread[row] for peak in modes]) > 6
        # A scale that is too small shrinks the noise with the motion.
        return abs(gain) < 1 and (not is_heard or abs(gain) < _SILENT * min(ratio, 1))

    def _vertical_gain(self, node: Node, sensor: Sensor) -> float:
        """By gravity. With none it has its node's wrong gain, if its noise says the same."""
        if sensor not in self.spectra.row_of:
            return 1.0
        ratio = self.noise_ratios[sensor]
        others = (abs(self.slips.gains[one]) for one in node.sensors if one in self.slips.gains)
        return self.gravity.vertical_gain(node, ratio) or next((g for g in others if not is_wrong(ratio / g)), 1.0)

    def _move_unseen_axes(self, node: Node) -> None:
        """The axes that show no modes go where the others have gone, unless those went apart."""
        seen = [s for s in node.sensors if s.direction != "z" and s in self.spectra.row_of and self.modes[s.direction]]
        floors = {self.slips.floors.get(sensor, sensor.floor) for sensor in seen}
        if len(floors) == 1 and floors != {node.floor}:
            self.slips.floors |= dict.fromkeys(node.sensors, floors.pop())

    def _take_out_gains(self, gains: dict[Sensor, float]) -> None:
        if gains:
            self.slips.gains |= gains
            factors = np.array([gains.get(sensor, 1.0) for sensor in self.spectra.sensors])
            self.spectra = unmixed(self.spectra, [([row], np.array([[gain]])) for row, gain in enumerate(factors)])
            self.modes = {
                direction: {number: peak.over(factors) for number, peak in own.items()}
                for direction, own in self.modes.items()
            }

    def _set_aside_noise(self) -> None:
        slips = self.slips
        first_hz = min((peak.frequency_hz for own in self.modes.values() for peak in own.values()), default=None)
        if first_hz is None:
            return
        slips.noisy = noisy_channels(self.spectra, first_hz)
        kept = self.spectra.without({*slips.noisy, *slips.silent})
        if len(kept.sensors) < len(self.spectra.sensors) or slips.floors or slips.gains:
            self._use(kept)
            self._number(numbered)

    def _time_by_phase(self) -> None:
        modes = [mode for own in self.modes.values() for mode in own.items()]
        slips = self.slips
        swaying = [
            node for node in self.nodes if node in slips.linked and slips.floors.get(node.sensors[0], node.floor)
        ]
        slips.lags = lags_by_phase(self.spectra, swaying, modes)
        for node, lag in slips.lags.items():
            if lag.is_believed and abs(lag.late_s) > LEAST_LAG_S:
                slips.timings |= {s: slips.timings.get(s, Timing()) + Timing(lag.late_s) for s in node.sensors}
                slips.lags[node] = Lag(0.0, lag.spread_s)
        slips.timings = {s: own for s, own in slips.timings.items() if own.is_off_in(self.spectra.length_s)}


def _refuse_if_useless(stretch: Stretch) -> None:
    if stretch.rate_hz < _LEAST_RATE_HZ:
        raise HingewatchError(
            f"the records have {stretch.rate_hz:g} samples a second; expected {_LEAST_RATE_HZ} or more"
        )
    if stretch.quiet_s >= SHORTEST_S:
        return
    cause = ""
    if shaken_s := stretch.shaken.sum() * stretch.block_s:
        cause = f", as {shaken_s:.0f} s are shaking (or is every sensor's scale too large?)"
    elif stretch.present.any() and not stretch.calm.any():
        cause = ", as every channel stays at one value"
    raise HingewatchError(
        f"the records hold {stretch.quiet_s:.0f} s of quiet motion{cause}; commissioning needs at least"
        f" {SHORTEST_S} s, and 10 to 30 minutes are best"
    )
