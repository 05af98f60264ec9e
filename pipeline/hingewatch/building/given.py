"""From whatever a program hands over to a building."""

import os

from hingewatch.basics.arguments import FilePath, unfit
from hingewatch.building.loading import load_building
from hingewatch.building.schema import Building

GivenBuilding = Building | FilePath


def as_building(given: GivenBuilding) -> Building:
    if isinstance(given, Building):
        return given
    if isinstance(given, str | os.PathLike):
        return load_building(given)
    raise unfit("building", "the path of a building file, or what load_building() gives", given)
