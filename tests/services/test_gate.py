"""What a request meets before its route."""

import asyncio
import resource
import socket
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

import httpx
import pytest
from fastapi import HTTPException, Request

from hingewatch_services.server.store.accounts import Account, Accounts
from hingewatch_services.server.store.database import open_database
from hingewatch_services.server.web.entrance.connections import MOST_CONNECTIONS
from hingewatch_services.server.web.entrance.origins import Origin, require_own_host, require_own_origin
from hingewatch_services.server.web.entrance.request_lanes import MOST_IN_ALL, Lane, Lanes
from hingewatch_services.server.web.stream import MOST_LISTENERS
from support.files import write_case
from support.processes import PATIENCE_S, eventually, serve

TOKEN = "Authorization: Bearer t0ken"
ENTRY = {"kind": "repair", "who": "The engineer", "why": "A test"}


@pytest.fixture(scope="module")
def served(intact, tmp_path_factory):
    folder = tmp_path_factory.mktemp("gate")
    with serve(
        write_case(folder, intact.building, intact.records)[0], "--data", folder, HINGEWATCH_TOKEN="t0ken"
    ) as it:
        it.headers, it.folder = {"Authorization": "Bearer t0ken"}, folder
        yield it


@contextmanager
def begun(served, request=None, *headers, body=b""):
    """A connection on which a request has been sent as far as it is given."""
    address = urlsplit(served.url)
    with socket.create_connection((address.hostname, address.port), PATIENCE_S) as link:
        if request:
            link.sendall(
                "\r\n".join([f"{request} HTTP/1.1", f"Host: {address.netloc}", *headers, "\r\n"]).encode() + body
            )
        yield link


def status_on(link):
    return int(link.recv(12, socket.MSG_WAITALL)[9:])


def is_let_in(host, origin=None, public="", *, is_open=True, scheme="http", **more):
    given = {"host": host, "origin": origin, **{name.replace("_", "-"): value for name, value in more.items()}}
    headers = [(name.encode(), value.encode()) for name, value in given.items() if value is not None]
    request = Request({"type": "http", "method": "POST", "scheme": scheme, "server": ("::1", 8000), "headers": headers})
    try:
        require_own_host(request, Origin.of_url(public), is_open=is_open)
        require_own_origin(request, Origin.of_url(public))
    except HTTPException:
        return False
    return True


def test_an_open_server_answers_only_to_its_own_names_and_ports():
    public = "https://Hub.example.org:8443/"
    for host in ("localhost:8000", "LOCALHOST:8000", "127.0.0.1:8000", "[::1]:8000", "hub.example.org:8443"):
        assert is_let_in(host, public=public), host
    odd = ["", "a_b.test:8000", "a{b.test:8000", "localhost:8000@a.test", "localhost:8000/", "[::1", "localhost:8000:1"]
    for host in (None, *odd, "localhost", "localhost:8001", "localhost.a.test:8000", "hub.example.org:8000"):
        assert not is_let_in(host, public=public), host
    assert is_let_in("my_hub:9000", is_open=False)
    assert not is_let_in("my{hub:9000", is_open=False)


def test_only_the_servers_own_pages_may_write():
    here, public = "localhost:8000", "https://hub.example.org:8443"
    assert is_let_in(here, "http://localhost:8000", sec_fetch_site="same-origin")
    for origin in ("", "null", "http://localhost:8001", "http://localhost", "https://localhost:8000", "http://[", here):
        assert not is_let_in(here, origin), origin
    assert not is_let_in(here, sec_fetch_site="same-site")
    assert not is_let_in(here, referer="http://localhost:8001/page")
    for host_from_a_proxy in (here, "hub.example.org", "hub.example.org:8443"):
        assert is_let_in(host_from_a_proxy, public, public)
        for origin in ("https://hub.example.org", "https://hub.example.org:9", "http://hub.example.org:8443"):
            assert not is_let_in(host_from_a_proxy, origin, public), origin
    assert is_let_in("hub", "https://hub", is_open=False)
    assert not is_let_in("hub", "http://hub", is_open=False, scheme="https")


def test_the_token_and_the_size_are_checked_before_the_body_comes(served):
    ledger, huge, chunked = f"POST {served.route}/ledger", "Content-Length: 400000000", "Transfer-Encoding: chunked"
    endless = b"50000\r\n" + b" " * 0x50000
    for status, request, headers, body in (
        (401, ledger, [huge], b""),
        (401, ledger, [chunked], b""),
        (303, "POST /upload", ["Content-Length: 100"], b""),
        (413, ledger, [TOKEN, huge], b""),
        (413, "POST /upload", [TOKEN, huge], b""),
        (413, "POST /sign-in", ["Content-Length: 20000"], b""),
        (413, ledger, [TOKEN, chunked], endless),
        (413, "POST /sign-in", [chunked], endless),
    ):
        with begun(served, request, *headers, body=body) as link:
            assert status_on(link) == status, (request, headers)
    assert "256 kB" in served.post(f"{served.route}/ledger", ENTRY | {"why": "x" * 10**6}).json()["detail"]


def test_absurd_requests_are_refused_in_words(served):
    for value, words in {
        '"\\ud800"': "who: holds U+D800",
        '"a\\u0000"': "who: holds U+0000",
        "9" * 5000: "too many digits",
        "9" * 30: "who: expected a finite number",
        "NaN": "who: expected a finite number",
        "[" * 100_000: "nested too deeply",
        "[" * 50 + "]" * 50: "nested too deeply",
        "{": "not valid JSON",
    }.items():
        for route in ("ledger", "acknowledge"):
            headers = served.headers | {"Content-Type": "application/json"}
            answer = served.post(f"{served.route}/{route}", content=f'{{"who": {value}}}', headers=headers)
            assert (answer.status_code, words in answer.json()["detail"]) == (422, True), answer.text
    for path in (
        f"{served.route}/events/{'9' * 30}",
        f"{served.route}/events/{'9' * 5000}",
        "/static/%00",
        "/?find=%00",
    ):
        assert served.get(path).status_code in (404, 422), path[:80]
    assert served.get(f"{served.route}/ledger").json() == []


def test_a_session_is_not_the_secret_and_ends_on_signing_out(served):
    secret = Accounts(open_database(served.folder)).add(Account("desk", "viewer"))
    with httpx.Client(base_url=served.url, trust_env=False, timeout=PATIENCE_S) as browser:
        eventually(lambda: browser.post("/sign-in", data={"secret": secret}).status_code == 303, "the account")
        copied = {"Cookie": f"hingewatch_session={browser.cookies['hingewatch_session']}"}
        assert secret not in str(browser.cookies)
        assert served.get(served.route, headers=copied).status_code == 200
        with browser.stream("GET", "/api/v1/stream") as stream:
            browser.post("/sign-out")
            stream.read()
        assert (served.get(served.route, headers=copied).status_code, dict(browser.cookies)) == (401, {})

    released = {"Cookie": f"hingewatch_secret={secret}"}
    assert served.get(served.route, headers=released).status_code == 401
    page = served.get(f"/buildings/{served.building}", headers=released)
    assert (page.status_code, list(page.cookies)) == (200, ["hingewatch_session"])
    assert 'hingewatch_secret=""' in page.headers["set-cookie"]


def test_a_full_lane_gives_429_and_holds_up_no_other(served):
    uploads = Lanes().of("POST", "/upload")
    with ExitStack() as crowd:
        for _ in range(uploads.at_once + uploads.most_waiting):
            crowd.enter_context(begun(served, "POST /upload", TOKEN, "Content-Length: 100"))
        assert served.post(f"{served.route}/acknowledge", {}).status_code == 204
        refused = served.post("/upload?lang=ja", {})
        assert (refused.status_code, refused.headers["Retry-After"]) == (429, "30")
        assert "混み合っています" in refused.text
        readers = [crowd.enter_context(begun(served, f"GET /buildings/{served.building}", TOKEN)) for _ in range(60)]
        assert [status_on(reader) for reader in readers] == [200] * 60
    assert (
        "expected a form" in eventually(lambda: (a := served.post("/upload", {})).status_code == 422 and a, "room").text
    )


def test_listeners_and_silent_connections_leave_room_for_the_rest(served):
    most_files = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    with ExitStack() as crowd:
        for _ in range(MOST_LISTENERS):
            assert status_on(crowd.enter_context(begun(served, "GET /api/v1/stream?brief=true", TOKEN))) == 200
        assert served.get("/api/v1/stream").headers["Retry-After"] == "10"
        silent = [crowd.enter_context(begun(served)) for _ in range(MOST_CONNECTIONS - MOST_LISTENERS + 10)]
        assert "status" in served.get("/healthz").json()
        assert silent[0].recv(1) == b""


def test_a_wait_that_is_too_long_gives_429_and_frees_its_place():
    async def crowd():
        lane = Lane(".*", at_once=1, most_waiting=1, longest_wait_s=0.01, retry_after_s=3)
        await lane.enter()
        with pytest.raises(HTTPException, match="429"):
            await lane.enter()
        waiting = asyncio.create_task(lane.enter())
        lane.leave()
        await waiting

    asyncio.run(crowd())


def test_crowds_in_all_other_lanes_leave_threads_connections_and_an_alerts_link_its_turn():
    async def crowd():
        lanes = Lanes()
        own = lanes.of("POST", "/a/token")
        others = [asyncio.create_task(lane.enter()) for lane in lanes.all if lane is not own for _ in range(300)]
        answers = [asyncio.create_task(own.enter()) for _ in range(own.own_places)]
        await asyncio.sleep(0)
        present = [task for task in others + answers if not (task.done() and task.exception())]
        assert set(answers) <= set(present)
        assert len(present) == MOST_IN_ALL < MOST_CONNECTIONS - MOST_LISTENERS
        assert sum(lane.at_once for lane in lanes.all) < 40

    asyncio.run(crowd())
