"""The dashboard, and how Grafana 11 would show a value in one of its panels."""

import json
import math
from pathlib import Path

DASHBOARD = json.loads((Path(__file__).parents[2] / "deploy/grafana/dashboard.json").read_text(encoding="utf-8"))
PANELS = {panel["title"]: panel for panel in DASHBOARD["panels"]}

_DEFAULT_STEPS = [{"color": "green", "value": None}, {"color": "red", "value": 80}]
_DEFAULT_MODES = {"timeseries": "palette-classic", "state-timeline": "continuous-GrYlRd"}


def query_of(panel, building, interval="100000d"):
    (target,) = panel["targets"]
    query = target["query"].replace("$building", building).replace("$__interval", interval)
    return query.replace("$timeFilter", "time >= '2026-01-01'")


def shown(panel, value):
    """The mapped text, if any, and the colour. A value of None is a gap, or a query that gives nothing."""
    config = panel["fieldConfig"]["defaults"]
    assert not panel["fieldConfig"]["overrides"]
    colour = config.get("color", {"mode": _DEFAULT_MODES.get(panel["type"], "thresholds")})
    if colour["mode"] == "thresholds":
        unmapped = _step_colour(config, -math.inf if value is None else value)
        if panel["type"] == "state-timeline":  # it merges values by their step, and so passes over the mappings
            return None, unmapped
    else:
        unmapped = colour["fixedColor"] if colour["mode"] in ("fixed", "shades") else "green"  # as the palettes begin
    mapped = _mapped(config.get("mappings", []), value)
    return mapped.get("text"), mapped.get("color", unmapped)


def _step_colour(config, value):
    thresholds = config.get("thresholds", {"mode": "absolute", "steps": _DEFAULT_STEPS})
    assert thresholds["mode"] == "absolute"
    active, *later = thresholds["steps"]
    for step in later:
        if value < step["value"]:
            break
        active = step
    return active["color"]


def _mapped(mappings, value):
    for mapping in mappings:
        options = mapping["options"]
        if mapping["type"] == "special":
            if value is None and options["match"] in ("null", "null+nan"):
                return options["result"]
        else:
            assert mapping["type"] == "value"
            if value is not None and (key := repr(float(value)).removesuffix(".0")) in options:
                return options[key]
    return {}
