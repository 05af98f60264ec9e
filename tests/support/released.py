"""Serving what a released version stored, and holding the answers against those that it gave."""

import re
from contextlib import contextmanager

import pytest

from hingewatch_edge.wire import unpack
from support.processes import Webhook, eventually, serve


def reduced(now, then):
    """To what the release answered, since later versions may add to that."""
    if isinstance(then, dict) and isinstance(now, dict):
        return {key: reduced(now[key], then[key]) for key in then if key in now}
    if isinstance(then, list) and isinstance(now, list) and len(now) == len(then):
        return list(map(reduced, now, then))
    return then if isinstance(then, float) and now == pytest.approx(then) else now


@contextmanager
def serve_release(release, scratch, *where):
    """With its building file, and its settings if it has any. Their recipients are moved to a webhook of the test's."""
    with Webhook() as webhook:
        if (settings := release / "server.toml").exists():
            text = re.sub(r"json://[^/]+/", webhook.url, settings.read_text(encoding="utf-8"))
            (config := scratch / "settings.toml").write_text(text, encoding="utf-8")
            where += "--config", config
        with serve(release / "building.toml", *where) as served:
            yield served


def assert_whole(served, expected):
    assert served.get(served.route).status_code == 401
    served.headers = {"Authorization": f"Bearer {expected['secret']}"}
    eventually(lambda: served.status()["final"], "the old waveforms being looked through")
    for route, answer in expected["answers"].items():
        assert reduced(served.get(served.route + route).json(), answer) == answer, route
    for event, total in expected["sample_sums"].items():
        blocks = unpack(served.get(f"{served.route}/events/{event}/waveforms").content)
        assert sum(int(block.samples.sum()) for block in blocks) == total
    for key, answered in expected.get("walked", {}).items():
        items = {item["key"]: item for item in served.get(f"{served.route}/walk-rounds/current").json()["items"]}
        assert reduced(items[key], answered) == answered
        for photo in answered["photos"]:
            assert served.get(f"{served.route}/photos/{photo['name']}").headers["content-type"] == "image/jpeg"
