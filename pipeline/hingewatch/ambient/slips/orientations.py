"""Which way each sensor points, from the direction in which it sees each mode."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hingewatch.ambient.modes.nodes import AXES, Node
from hingewatch.ambient.modes.peaks import Peak
from hingewatch.ambient.modes.spectra import Spectra
from hingewatch.ambient.slips.following import DRIVE, Reference, largest_share
from hingewatch.basics.arrays import Array
from hingewatch.building.schema import Direction

Modes = Mapping[Direction, Mapping[int, Peak]]

BY_EYE_DEG = 2.2
"""A sensor's heading against the mean of the others', when all are mounted by eye (standard deviation)."""
_BEYOND = 4.0
"""In spreads: what is significant."""
_UNBALANCED = 6.0
_NEARLY_STILL = 0.15
"""Of the largest floor's sway. Such a floor is also compared with the ground motion that drives the mode."""
_LEAST_DRIVE = 0.5
"""Of its sway. Less may be the damping of the soil."""
_ABOVE_BASE = 0.25
"""Of the largest floor's sway. Less drive on an upper floor may be the wind's, through other modes."""
_ACROSS_FIRST, _ACROSS_HIGHER = 0.003, 0.03
"""Of the largest floor's sway, what any floor may move across a first mode, and across a higher one."""


@dataclass(frozen=True)
class Heading:
    """Of one node, against the others."""

    angle_deg: float = 0.0
    """Anticlockwise, from −90 to 90: the signs hold the rest."""
    spread_deg: float = np.inf
    signs: tuple[int, int] = (0, 0)
    """Whether, after turning it back, it reads x and y forwards or backwards. 0 is not known."""
    is_on_its_side: bool = False

    @property
    def is_askew(self) -> bool:
        return abs(self.angle_deg) > _BEYOND * float(np.hypot(BY_EYE_DEG, self.spread_deg))

    @property
    def is_turned(self) -> bool:
        return self.is_askew or -1 in self.signs

    @property
    def matrix(self) -> Array:
        """[channel, direction]: what its x and y channels read of motion in x and y."""
        cos, sin = np.cos(np.radians(self.angle_deg)), np.sin(np.radians(self.angle_deg))
        x, y = self.signs
        return np.asarray(np.array([[cos, sin], [-sin, cos]]) * [x or y or 1, y or x or 1])


@dataclass(frozen=True, eq=False)
class _Sighting:
    """One mode, as one node sees it."""

    peak: Peak
    vector: Array
    spread: Array
    """Both by axis. An axis that the node lacks has 0 and no finite spread."""
    is_signed: bool
    """Whether it points the same way on every floor."""

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.vector[:2] / self.spread[:2]))

    @property
    def angle(self) -> float:
        """The heading that it suggests, in radians."""
        x, y = self.vector[:2]
        return float(np.arctan2(-y, x) if self.peak.direction == "x" else np.arctan2(x, y))

    @property
    def angle_spread(self) -> float:
        if not np.isfinite(self.spread[:2]).all() or self.size < _BEYOND:
            return np.inf
        return float(np.linalg.norm(self.vector[:2] * self.spread[1::-1]) / (self.vector[:2] @ self.vector[:2]))

    def along(self, angle: float) -> float:
        """How many spreads forwards it points, for a sensor with that heading."""
        axis = np.array(
            [np.cos(angle), -np.sin(angle)] if self.peak.direction == "x" else [np.sin(angle), np.cos(angle)]
        )
        known = np.isfinite(self.spread[:2])
        return float(axis @ self.vector[:2] / (np.linalg.norm(axis[known] * self.spread[:2][known]) + 1e-30))


def headings_of(spectra: Spectra, nodes: Sequence[Node], modes: Modes) -> tuple[dict[Node, Heading], float]:
    """Each node's heading; and by how many degrees both first modes lie off the axes that most nodes share."""
    sightings = {node: _sightings(spectra, node, modes) for node in nodes}
    peaks = [peak for own in modes.values() for peak in own.values()]
    headings = dict.fromkeys(nodes, Heading())
    oblique: dict[Peak, float] = {}
    for _ in range(2):  # the second time without the nodes that the first found turned
        trusted = [one for node in nodes if not headings[node].is_askew for one in sightings[node]]
        oblique = {peak: _usual_angle([one for one in trusted if one.peak is peak]) for peak in peaks}
        headings |= {node: _heading(sightings[node], oblique) for node in nodes if _is_balanced(spectra, node)}
    signs = [_signs(sightings, headings, oblique, direction) for direction in ("x", "y")]
    headings = {
        node: replace(own, signs=(signs[0][node], signs[1][node]), is_on_its_side=_is_on_its_side(sightings[node]))
        for node, own in headings.items()
    }
    firsts = [np.degrees(oblique[own[1]]) for own in modes.values() if 1 in own]
    return headings, float(np.mean(firsts)) if len(firsts) == 2 and np.ptp(firsts) < 2 * BY_EYE_DEG else 0.0


def _is_balanced(spectra: Spectra, node: Node) -> bool:
    """Otherwise one axis is far off scale or noisy, and turning the node back would spoil the other."""
    noise = spectra.noise[node.horizontal_rows(spectra)]
    return bool(len(noise) and noise.max() < _UNBALANCED * noise.min())


def _sightings(spectra: Spectra, node: Node, modes: Modes) -> list[_Sighting]:
    rows = node.rows(spectra)
    axes = [AXES.index(spectra.sensors[row].direction) for row in rows]
    sightings = []

    def see(peak: Peak, values: Array, spreads: Array, is_signed: bool) -> None:
        vector, spread = np.zeros(3), np.full(3, np.inf)
        vector[axes], spread[axes] = values, spreads
        sightings.append(_Sighting(peak, vector, spread, is_signed))

    if not rows:
        return []
    for own in modes.values():
        is_still = True
        for number, peak in sorted(own.items()):
            largest = np.array([largest_share(spectra, peak, row) for row in rows])
            sway = peak.shape[rows]
            is_still &= bool(number > min(own) or np.all(np.abs(sway.real) < _NEARLY_STILL * largest))
            # On a floor that hardly sways, some of the ground's motion passes for sway, with either sign.
            across = _ACROSS_FIRST if number == 1 else _ACROSS_HIGHER
            spread = np.hypot(peak.spread[rows], across * min(largest.min(), np.abs(sway).max() * 30))
            see(peak, sway.real, spread, number == 1 and np.abs(sway.real).max() > 0.03 * largest.min())
            if is_still and (reference := Reference.of(spectra, peak, rows)):
                fits = [reference.fit(spectra.values[r, peak.band], top) for r, top in zip(rows, largest, strict=True)]
                drive, spread = np.array(fits)[:, :, DRIVE].T
                size = np.abs(drive).max()
                by_wind = _ABOVE_BASE * largest.min() if node.floor else 0.0
                if size > max(_LEAST_DRIVE * np.abs(sway.real).max(), by_wind):
                    see(peak, drive, np.hypot(spread, _ACROSS_HIGHER * size), number == 1)
    return sightings


def _folded(angle: Array | float) -> Array:
    """From −90° to 90°, in radians."""
    return np.asarray((angle + np.pi / 2) % np.pi - np.pi / 2)


def _usual_angle(sightings: list[_Sighting]) -> float:
    """Which way a mode runs, as most nodes see it. Between equal parties, the one that sees it on its axis is right."""
    seen = np.array([(one.angle, one.angle_spread) for one in sightings if np.isfinite(one.angle_spread)])
    if not len(seen):
        return 0.0
    angles, spreads = _folded(seen[:, 0]), np.hypot(seen[:, 1], np.radians(BY_EYE_DEG))
    apart = _folded(angles - angles[:, None])
    votes = np.exp(-((apart / (2 * spreads)) ** 2) / 2) @ (np.radians(2 * BY_EYE_DEG) / spreads).clip(0, 1)
    best = np.argmax(votes + 0.5 * np.exp(-((angles / np.radians(3 * BY_EYE_DEG)) ** 2) / 2))
    weights = (np.abs(apart[best]) < _BEYOND * spreads) / spreads**2
    return float(angles[best] + weights @ apart[best] / weights.sum())


def _heading(sightings: list[_Sighting], oblique: dict[Peak, float]) -> Heading:
    by_direction = []
    for direction in ("x", "y"):
        own = [one for one in sightings if one.peak.direction == direction and np.isfinite(one.angle_spread)]
        if own:
            off_the_mode = np.array([one.angle - oblique[one.peak] for one in own])
            by_direction.append(_mean(off_the_mode, np.array([one.angle_spread for one in own])))
    if not by_direction:
        return Heading()
    angles, spreads = np.array(by_direction).T
    angle, spread = _mean(angles, spreads)
    if abs(_folded(angles[0] - angles[-1])) > _BEYOND * np.hypot(np.linalg.norm(spreads), np.radians(BY_EYE_DEG)):
        # A wrong scale on one axis widens one direction's tangent, and narrows the other's by the same factor.
        angle = np.sign(angles[0]) * np.arctan(np.sqrt(np.prod(np.tan(angles)).clip(0)))
        spread = max(np.radians(BY_EYE_DEG), float(np.linalg.norm(spreads)))
    return Heading(float(np.degrees(angle)), float(np.degrees(spread)))


def _mean(angles: Array, spreads: Array) -> tuple[float, float]:
    """With a spread that grows if they disagree."""
    weights = spreads**-2.0
    apart = _folded(angles - angles[np.argmax(weights)])
    mean = weights @ apart / weights.sum()
    scatter = max(1, weights @ (apart - mean) ** 2 / max(len(angles) - 1, 1))
    return float(_folded(angles[np.argmax(weights)] + mean)), float(np.sqrt(scatter / weights.sum()))


def _signs(
    sightings: dict[Node, list[_Sighting]], headings: dict[Node, Heading], oblique: dict[Peak, float], direction: str
) -> dict[Node, int]:
    """In the first mode all floors move the same way, and so does the ground that drives it."""
    signs = {}
    for node, own in sightings.items():
        angle = np.radians(headings[node].angle_deg) if headings[node].is_askew else 0.0
        forwards = [
            one.along(angle + oblique[one.peak]) for one in own if one.is_signed and one.peak.direction == direction
        ]
        plainest = forwards[int(np.argmax(np.abs(forwards)))] if forwards else 0.0
        signs[node] = int(np.sign(plainest)) if abs(plainest) > _BEYOND + 1 else 0
    votes = [sign for node, sign in signs.items() if sign and not headings[node].is_askew]
    most = int(np.sign(sum(votes))) or next(iter(votes), 1)
    return {node: sign * most for node, sign in signs.items()}


def _is_on_its_side(sightings: list[_Sighting]) -> bool:
    """Whether its vertical channel sees more of a first mode than its horizontal ones do, each over its noise."""
    vertical = [(abs(one.vector[2]) / one.spread[2], one) for one in sightings if one.is_signed]
    return any(
        size > max(2 * _BEYOND, 1.5 * one.size) and one.spread[AXES.index(one.peak.direction)] < np.inf
        for size, one in vertical
    )
