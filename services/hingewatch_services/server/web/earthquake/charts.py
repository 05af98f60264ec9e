"""What an earthquake's page tells its script, and the data that the script then asks for."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Annotated, Literal

import numpy as np
from fastapi import Depends, HTTPException, Query, Response

from hingewatch.basics.catalogue import sentence
from hingewatch.basics.catalogue.words import Words
from hingewatch.building.frame import Frame
from hingewatch.building.schema import Direction
from hingewatch.verdict.results import Histories
from hingewatch.verdict.views.profiles import profiles_of
from hingewatch_services.reports import chart_data
from hingewatch_services.reports.chart_data import Data
from hingewatch_services.reports.dossier import Dossier
from hingewatch_services.workers.dispatch import Workers

_Seconds = Annotated[float | None, Query(ge=0, allow_inf_nan=False)]
_SCRIPT_WORDS = {
    "picture": (
        *("play", "pause", "sway_larger", "to_scale", "shaking_at", "base_shaking"),
        *("not_measured", "not_loaded", "reset_zoom"),
        *("cycles_between", "yellow_from", "red_from", "acceleration_m_s2", "velocity_m_s", "displacement_mm"),
    ),
    "pages": (
        *("storey", "seconds", "period_s", "drift_history", "drift_mm", "whole", "slow_part", "no_history"),
        *("loop", "shear_kn", "cycles", "amplitude", "count"),
    ),
}


@dataclass(frozen=True)
class ChartAsked:
    chart: Literal["sway", "ground", "traces", "storey", "spectra"]
    direction: Direction
    storey: int = 1
    floor: int = 0
    start_s: _Seconds = None
    end_s: _Seconds = None

    @property
    def window(self) -> chart_data.Window:
        start, end = chart_data.WHOLE
        return self.start_s or start, end if self.end_s is None else self.end_s


Asked = Annotated[ChartAsked, Depends()]


def chart_json(workers: Workers, dossier: Dossier, asked: ChartAsked) -> Response:
    histories = dossier.assessment.histories.get(asked.direction)
    if histories is None:
        raise HTTPException(404, "There are no records of this earthquake in that direction.")
    if asked.window[1] <= asked.window[0]:
        raise HTTPException(422, "end_s: expected a time after start_s")
    work, needed = _work_for(asked, histories)
    content = workers.run_aside(partial(_as_json, work), needed)
    return Response(content, media_type="application/json", headers={"Cache-Control": "no-store"})


def _work_for(asked: ChartAsked, histories: Histories) -> tuple[Callable[[Histories], Data], Histories]:
    """Histories are large, so the worker is not sent those that it will not read."""
    without_storeys = replace(histories, drift=histories.drift[:0], shear=np.empty(0))
    match asked.chart:
        case "sway":
            return partial(chart_data.sway, window=asked.window), replace(histories, shear=np.empty(0))
        case "ground":
            return partial(chart_data.ground, window=asked.window), without_storeys
        case "traces":
            return partial(chart_data.traces, window=asked.window), without_storeys
        case "spectra":
            if asked.floor not in histories.accelerations:
                raise HTTPException(404, "That floor had no working sensor.")
            return partial(chart_data.spectra, floor=asked.floor), without_storeys
        case "storey":
            if asked.storey not in _measured_storeys(histories):
                raise HTTPException(404, "The sensors do not show that storey.")
            work = partial(chart_data.storey, window=asked.window, number=asked.storey)
            return work, replace(histories, accelerations={})


def _as_json(work: Callable[[Histories], Data], histories: Histories) -> bytes:
    return json.dumps(work(histories), separators=(",", ":"), allow_nan=False).encode()


def script_words(t: Words) -> dict[str, str]:
    return {key: t(f"{catalogue}.{key}") for catalogue, keys in _SCRIPT_WORDS.items() for key in keys}


def outline(dossier: Dossier, t: Words) -> Data:
    """The names, what was measured, and the profiles, which need no waveforms."""
    building, histories = dossier.building, dossier.assessment.histories
    numbers = range(1, len(building.storeys) + 1)
    profiles = profiles_of(building, dossier.assessment.storeys, dossier.assessment.effect)
    return {
        "storeys": [t.storey(number) for number in numbers],
        "floor_names": [t.names.floors([number], t.language) for number in (0, *numbers)],
        "layers": [number for number in numbers if building.storeys[number - 1].isolator_limit_mm],
        "names": {direction: t.direction(direction) for direction in ("x", "y")},
        "places": {
            direction: [sentence(t("terms.place", storey=number, direction=direction)) for number in numbers]
            for direction in building.watched_directions
        },
        "directions": {
            direction: {
                "seconds": (own.drift.shape[1] - 1) / own.rate_hz,
                "storeys": _measured_storeys(own),
                "floors": list(own.accelerations),
                "periods": _periods(dossier, direction, t),
            }
            for direction, own in histories.items()
        },
        "profiles": [asdict(one) | {"caption": t(one.caption)} for one in profiles],
    }


def _measured_storeys(histories: Histories) -> list[int]:
    return [number for number, is_known in enumerate(chart_data.is_measured(histories), 1) if is_known]


def _periods(dossier: Dossier, direction: Direction, t: Words) -> Data:
    """As this record shows them, or else the first from the building file."""
    modes = [mode for mode in dossier.assessment.modes if mode.direction == direction]
    marks = {mode.mode: period for mode in modes if (period := mode.period_before_s or mode.period_after_s)}
    key = "picture.periods_measured" if marks else "picture.period_from_file"
    marks = marks or {1: Frame.of(dossier.building, direction).period}
    listed = t("names.comma").join(f"T{mode} = {period:.2f} s" for mode, period in marks.items())
    return {"marks": [[f"T{mode}", period] for mode, period in marks.items()], "note": t(key, periods=listed)}
