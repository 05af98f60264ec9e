"""Reading a building file."""

import logging
import os
from pathlib import Path

from hingewatch.basics.arguments import checked
from hingewatch.basics.files import read_bytes
from hingewatch.basics.toml_files import parse_toml, toml_text
from hingewatch.building.percentages import questioned_values
from hingewatch.building.schema import Building

_log = logging.getLogger(__name__)


@checked
def load_building(path: str | os.PathLike[str]) -> Building:
    """Read and check a building file. A `HingewatchError` names the file, each wrong key and what was expected."""
    return building_from(read_bytes(Path(path)), str(path))


def building_from(content: bytes, source: str) -> Building:
    building = parse_building(toml_text(content, source), source)
    warn_of_slips(building, source)
    return building


def warn_of_slips(building: Building, source: str) -> None:
    """In the log, which reaches whoever uses the file for anything."""
    for question in questioned_values(building):
        _log.warning("%s: %s", source, question.text)


def parse_building(text: str, source: str = "building file") -> Building:
    return parse_toml(Building, text, source)
