"""Following a page of the manual as its reader would."""

import re
import shlex
import subprocess
from contextlib import contextmanager
from pathlib import Path

import httpx

from support.processes import PATIENCE_S, eventually, free_port
from support.warm import Command

ROOT = Path(__file__).resolve().parents[2]
_BLOCK_OR_HEADING = re.compile(r"^```(\w*)\n(.*?)^```|^#+ ", re.S | re.M)
_SECRET = re.compile(r"\b[a-z\d]{5}(-[a-z\d]{5}){3,}\b")
_USUAL_BROKER = re.compile(r"127\.0\.0\.1:[18]883")


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(name, kind):
    return [block for its_kind, block in _BLOCK_OR_HEADING.findall(page(name)) if its_kind == kind]


def first_missing(shown, printed):
    """The first word of `shown` that `printed` lacks, in that order. Figures and secrets do not count."""
    words = re.compile(r"[^\W\d]+")
    remaining = iter(words.findall(printed))
    return next((word for word in words.findall(_SECRET.sub("", shown)) if word not in remaining), None)


class Reader:
    """Works in the current folder, with 100 columns. A server gets free ports in place of its usual ones."""

    def __init__(self):
        self.url, self._server, self._broker_port = None, None, free_port()
        self.broker = f"mqtt://127.0.0.1:{self._broker_port}"

    def follow(self, name, up_to=None):
        """Gives each `text` block that comes under an `sh` block, with what those commands really printed.

        A `toml` block whose first line is a comment with a file's name is saved as that file. `up_to` is a heading.
        """
        text = page(name)
        if up_to:
            text = text[: text.index(f"# {up_to}\n")]
        outputs, printed = [], None
        for kind, block in _BLOCK_OR_HEADING.findall(text):
            if kind == "sh":
                printed = self.enter_all(block)
            elif kind == "text" and printed is not None:
                outputs.append((block, printed))
            elif kind == "toml" and (file := re.match(r"# (\S+\.toml)\n", block)):
                Path(file[1]).write_text(block, encoding="utf-8")
            else:
                printed = None
        return outputs

    def enter_all(self, block):
        return "".join(self.enter(line) for line in block.replace("\\\n", "").splitlines())

    def enter(self, line):
        program, *words = shlex.split(_USUAL_BROKER.sub(f"127.0.0.1:{self._broker_port}", line))
        if program != "hingewatch":
            return subprocess.run([program, *words], check=True, capture_output=True, text=True).stdout
        if words[0] == "serve":
            return self._serve(words)
        command = Command(words, {"COLUMNS": "100", "XDG_CACHE_HOME": str(Path(".cache").resolve())})
        assert (command.wait(), "Traceback" in command.stderr) == (0, False), f"{line}\n{command.stderr}"
        printed = command.stdout
        assert printed, line
        if words[0] == "replay":
            eventually(self._has_final_event, "the replayed earthquake's final verdict")
            printed += eventually(lambda: self._server.stdout.partition("\n")[2], "its alert")
        return printed

    def _serve(self, words):
        self.stop()
        self._server = server = Command([*words, "--port", free_port(), "--broker-port", self._broker_port])
        eventually(lambda: "\n" in server.stdout or not server.process.is_alive(), "the server starting")
        assert server.process.is_alive(), server.stderr
        self.url = re.search(r"Pages: (\S+)", server.stdout)[1]
        return server.stdout

    def _has_final_event(self):
        def get(path):
            return httpx.get(f"{self.url}/api/v1/{path}", trust_env=False, timeout=PATIENCE_S).json()

        return any(event["final"] for event in get(f"buildings/{get('buildings')[0]['id']}/events"))

    def stop(self):
        if server := self._server:
            self._server = None
            server.process.terminate()
            assert (server.wait(), "Traceback" in server.stderr) == (0, False), server.stderr


@contextmanager
def reading():
    reader = Reader()
    try:
        yield reader
    finally:
        reader.stop()
