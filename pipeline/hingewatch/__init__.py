"""Post-earthquake assessment of a building from its floor accelerations.

The names below are the library's public interface. Its submodules are not, and may change.
"""

from importlib import metadata as _metadata

from hingewatch.assessment import assess
from hingewatch.basics.errors import HingewatchError
from hingewatch.building.loading import load_building
from hingewatch.building.schema import Building
from hingewatch.records.collection import Records
from hingewatch.records.reading import read
from hingewatch.records.record import Record
from hingewatch.verdict.assessed import Assessment
from hingewatch.verdict.condition import Condition

__all__ = [
    "Assessment",
    "Building",
    "Condition",
    "HingewatchError",
    "Record",
    "Records",
    "assess",
    "load_building",
    "read",
]

try:
    __version__ = _metadata.version("hingewatch")
except _metadata.PackageNotFoundError:  # it is run from its source, with nothing installed
    __version__ = "unknown"
