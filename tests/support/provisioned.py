"""Provision folders, and the broker and the agents that run from them."""

import json
import shutil
import ssl
import subprocess
import tempfile
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from typer.testing import CliRunner

from hingewatch_services.cli import app
from support.processes import EDGE, answers, eventually, serve, system_program

DEPLOY = Path(__file__).resolve().parents[2] / "deploy"


def command(*words):
    """In this process, which is cheapest. Gives its JSON."""
    done = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def refusal(*words):
    done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert done.exit_code == 2, done.output
    return done.stderr


def sketch(file, name="Office", kind="synthetic"):
    """With the nodes F00 and F02."""
    facts = "--storeys", 2, "--height", 3.8, "--structure", "steel", "--floors", "0,2", "--sensor-kind", kind
    command("init", "-o", file, "--name", name, *facts)
    return file


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def variables(folder):
    return dict(line.split("=", 1) for line in (folder / "server/server.env").read_text().splitlines())


def as_released(folder):
    """Version 0.1 had no authority: the nodes trusted the hub's one self-signed certificate."""
    for path in (folder / "notes.json", *folder.glob("authority/*"), *folder.glob("nodes/*/*.sh")):
        path.unlink()
    names, use = "subjectAltName=DNS:localhost,IP:127.0.0.1,DNS:mosquitto", "basicConstraints=critical,CA:FALSE"
    words = ["req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-days", "7300"]
    words += ["-subj", "/CN=Hingewatch hub", "-addext", names, "-addext", use, "-keyout", "hub.key", "-out", "hub.pem"]
    subprocess.run(
        [system_program("openssl", "openssl"), *words], cwd=folder / "server", check=True, capture_output=True
    )
    for copy in [*folder.rglob("hub.pem"), *folder.rglob("hub.key")]:
        copy.write_bytes((folder / "server" / copy.name).read_bytes())


@contextmanager
def running(*command, **options):
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def deployed_broker(folder, port, **options):
    """Only its address differs from deploy/mosquitto.conf."""
    text = (DEPLOY / "mosquitto.conf").read_text().replace("listener 8883", f"listener {port} 127.0.0.1")
    (config := folder.parent / "test.conf").write_text(text)
    program = system_program("mosquitto", package="mosquitto")
    with running(program, "-c", config, cwd=folder / "mosquitto", **options) as broker:
        eventually(lambda: answers(port), "Mosquitto listening")
        yield broker


@contextmanager
def serving(folder, data, *more):
    """As deploy/hingewatch.service runs it."""
    settings = "--config", folder / "server/server.toml", "--data", data
    with serve(folder / "server/buildings", *settings, *more, **variables(folder)) as served:
        unchecked = ssl.create_default_context()  # the tests change the certificate under it
        unchecked.check_hostname, unchecked.verify_mode = False, ssl.CERT_NONE
        served.get, served.post = (partial(ask, verify=unchecked) for ask in (served.get, served.post))
        served.headers = {"Authorization": f"Bearer {variables(folder)['HINGEWATCH_TOKEN']}"}
        yield served


@contextmanager
def agent(folder, node):
    """With copies of its files, as a node has."""
    file = folder / f"nodes/{node}.toml"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as own:
        shutil.copy(file.with_name("hub.pem"), own)
        with running(EDGE, "run", shutil.copy(file, own)) as process:
            yield process


def streams_anew(served):
    """Waits until every sensor has been heard after this call."""
    now = datetime.now(UTC)

    def look():
        heard = [sensor["last_data"] for sensor in served.get(f"{served.route}/sensors").json()]
        return all(moment and datetime.fromisoformat(moment) > now for moment in heard)

    eventually(look, "every sensor heard")
