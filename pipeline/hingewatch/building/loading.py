"""Reading a building file."""

import os
from pathlib import Path

from hingewatch.basics.files import read_bytes
from hingewatch.basics.toml_files import parse_toml, toml_text
from hingewatch.building.schema import Building


def load_building(path: str | os.PathLike[str]) -> Building:
    """Read and check a building file. A `HingewatchError` names the file, each wrong key and what was expected."""
    return building_from(read_bytes(Path(path)), str(path))


def building_from(content: bytes, source: str) -> Building:
    return parse_building(toml_text(content, source), source)


def parse_building(text: str, source: str = "building file") -> Building:
    return parse_toml(Building, text, source)
