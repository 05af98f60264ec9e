"""How the commands find the token, and what they make of an answer that is not the server's."""

import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from hingewatch_services.operations.doctor import examine
from hingewatch_services.server.env_file import TOKEN, read_variables
from hingewatch_services.server.settings import ServerFile


@pytest.mark.parametrize(
    "text",
    [
        "HINGEWATCH_TOKEN=a#1",
        "HINGEWATCH_TOKEN=a#1\r\nOWNER=1:1\r\n",
        "  export HINGEWATCH_TOKEN = 'a#1' \n",
        'HINGEWATCH_TOKEN="a#1"  # since the "audit"\n',
        "HINGEWATCH_TOKEN=a#1 # since March\n",
        "HINGEWATCH_TOKEN=old\nHINGEWATCH_TOKEN=a#1\n# HINGEWATCH_TOKEN=next\n",
    ],
)
def test_the_token_is_read_however_its_line_is_written(text, tmp_path):
    (file := tmp_path / "server.env").write_bytes(text.encode())
    assert read_variables(file)[TOKEN] == "a#1"


@contextmanager
def answering(status, body, headers):
    asked = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append((self.path, self.headers["Authorization"]))
            self.send_response(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", asked
        server.shutdown()


@pytest.mark.parametrize(
    ("status", "body", "headers", "said"),
    [
        (200, b"<html>A router</html>", {}, "no Hingewatch server answers"),
        (200, b'{"up": true}', {"Content-Type": "application/json"}, "its answer is no diagnosis"),
        (502, b"<html>Bad gateway</html>", {}, "answers with status 502"),
        (403, b"", {}, "refuses the token"),
        (308, b"", {"Location": "/moved/api/v1/diagnosis"}, "Give --url /moved."),
    ],
)
def test_doctor_says_what_answers_in_the_servers_place(status, body, headers, said):
    with answering(status, body, headers) as (url, asked):
        (outcome,) = examine(f"{url}/hub/", "the-token", ServerFile(), None)
    assert outcome.result == "failed"
    assert said in f"{outcome.found} {outcome.remedy}"
    assert asked == [("/hub/api/v1/diagnosis", "Bearer the-token")]
