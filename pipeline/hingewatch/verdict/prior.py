"""From whatever a program hands over to the damage of earlier earthquakes."""

import os
from pathlib import Path

from hingewatch.basics.arguments import FilePath, is_path, unfit
from hingewatch.basics.errors import HingewatchError
from hingewatch.basics.files import marked_encoding, read_bytes
from hingewatch.building.schema import Building
from hingewatch.verdict.assessed import Assessment
from hingewatch.verdict.condition import Condition

GivenPrior = Assessment | Condition | FilePath | None


def as_prior(given: GivenPrior, name: str = "prior") -> Assessment | Condition:
    if given is None:
        return Condition()
    if isinstance(given, Assessment | Condition):
        return given
    if isinstance(given, str | os.PathLike):
        return load_assessment(Path(given))
    raise unfit(name, "an earlier Assessment, the path of its JSON, or a Condition", given)


def as_condition(given: GivenPrior, building: Building, name: str = "prior") -> Condition:
    prior = as_prior(given, name)
    condition = prior.condition if isinstance(prior, Assessment) else prior
    if any(state.storey > len(building.storeys) for state in condition.storeys):
        raise HingewatchError(f"{given if is_path(given) else name}: is of a building with more storeys")
    return condition


def load_assessment(path: Path) -> Assessment:
    content = read_bytes(path)
    try:
        return Assessment.model_validate_json(content.decode(marked_encoding(content) or "utf-8"))
    except ValueError as error:
        raise HingewatchError(f"{path}: expected the output of `hingewatch assess --json`") from error
