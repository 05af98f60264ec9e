"""A building's pages and lists are no more work with 5,000 events than with 50. The work is counted, not timed."""

from collections import Counter

import httpx
import sqlalchemy as sql

from hingewatch import Condition
from hingewatch_services.server.settings import Settings
from hingewatch_services.server.wiring import serving
from support.long_history import fill, lists_and_pages
from support.simulated import simulate


def test_five_thousand_events_are_paged_and_cost_what_fifty_do(tmp_path, monkeypatch):
    case, done, sizes, work, then = simulate(storeys=1, ductility=0.1, seed=2), Counter(), {}, {}, Condition.then
    monkeypatch.setattr(Condition, "then", lambda *both: done.update(["sums"]) or then(*both))

    def count_reading(_connection, _cursor, statement, *_):
        done.update(["revisions"] * ("FROM revisions" in statement))

    sql.event.listen(sql.Engine, "before_cursor_execute", count_reading)
    try:
        for count in (50, 5000):
            fill(tmp_path / str(count), case, count)
            with (
                serving([case.building], Settings(tmp_path / str(count), broker_port=0), print) as running,
                httpx.Client(base_url=running.url, trust_env=False, timeout=120) as client,
            ):
                done.clear()
                answers = [client.get(path).raise_for_status() for path in lists_and_pages(case.building.id)]
                work[count], sizes[count] = done.copy(), [len(answer.content) for answer in answers]
                listed = client.get(f"/api/v1/buildings/{case.building.id}/events")
                last_page = client.get(f"/buildings/{case.building.id}/history?page=100").text
    finally:
        sql.event.remove(sql.Engine, "before_cursor_execute", count_reading)
    # With 50 events the second page is the first again, so it is no cheaper.
    assert work[5000]["revisions"] <= work[50]["revisions"]
    assert work[5000]["sums"] <= work[50]["sums"] + 10
    assert all(many < 1.1 * few + 500 for few, many in zip(sizes[50], sizes[5000], strict=True))
    assert (listed.headers["X-Total-Count"], listed.links["next"]["url"]) == ("5000", "?limit=50&offset=50")
    assert f'/buildings/{case.building.id}/events/1"' in last_page
