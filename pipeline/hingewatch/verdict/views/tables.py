"""An assessment's figures as flat rows and columns, and those as pandas tables."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from hingewatch.basics.arrays import Array
from hingewatch.basics.errors import HingewatchError
from hingewatch.building.schema import Direction
from hingewatch.systems.interface import DamperResult
from hingewatch.verdict.results import Histories, StoreyResult

if TYPE_CHECKING:
    from pandas import DataFrame

_RANGES = {"peak_range_mm": "peak_{}_mm", "residual_range_mm": "residual_{}_mm"}
_DAMPERS_FIGURES = [name for name in DamperResult.model_fields if name != "measured"]


def as_table(content: Any, columns: list[str] | None = None) -> "DataFrame":
    try:
        import pandas as pd
    except ImportError:
        raise HingewatchError('tables need pandas: in Hingewatch\'s folder, run pip install ".[notebook]"') from None
    return pd.DataFrame(content, columns=columns)


def storey_row(storey: StoreyResult) -> dict[str, object]:
    """Its JSON fields, with one number in each. The edges are left out."""
    row: dict[str, object] = {}
    for name, value in storey:
        if name in _RANGES:
            row |= _ends(_RANGES[name], value)
        elif name == "damage":
            row |= {"damage": value.estimate, **_ends("damage_{}", value.range), "damage_design": value.design}
        elif name == "dampers":
            row |= {f"damper_{key}": getattr(value, key) for key in _DAMPERS_FIGURES if value}
        elif name != "edges":
            row[name] = value
    return {name: np.nan if value is None else value for name, value in row.items()}


def _ends(name: str, ends: tuple[float, float] | None) -> dict[str, float | None]:
    low, high = ends or (None, None)
    return {name.format("low"): low, name.format("high"): high}


def history_columns(histories: Mapping[Direction, Histories]) -> dict[str, Array]:
    """Time counts from the assessment's start."""
    columns: dict[str, Array] = {}
    for direction, own in histories.items():
        columns["time_s"] = np.arange(own.drift.shape[1]) / own.rate_hz
        for storey, (drift, shear) in enumerate(zip(own.drift, own.shear, strict=True), 1):
            columns[f"drift_{direction}_{storey}_mm"] = drift * 1e3
            columns[f"shear_{direction}_{storey}_kn"] = shear / 1e3
    return columns
