"""Real databases and a real mail server, on loopback."""

import email
import email.policy
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import uuid
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import httpx
import psycopg
from aiosmtpd.controller import Controller
from distributed import Client

from support.processes import answers, eventually, free_port, system_program


class Postgres:
    def __enter__(self):
        self._control, self.port = system_program("pg_ctl", package="postgresql"), free_port()
        self._folder, self._user = tempfile.mkdtemp(), "postgres" if os.geteuid() == 0 else None  # it refuses root
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run("init", "-o", "--auth=trust --username=hingewatch --encoding=UTF8 --no-sync")
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        self._run("start", "-l", "log", "-o", f"-h 127.0.0.1 -p {self.port} -k {self._folder}")

    def stop(self):
        self._run("stop", "-m", "immediate")

    @property
    def pid(self):
        return int(Path(self._folder, "data/postmaster.pid").read_text().split()[0])

    def new_database(self):
        server, name = f"postgresql://hingewatch:db-s3cret@127.0.0.1:{self.port}", f"test{uuid.uuid4().hex}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return f"{server}/{name}"

    def _run(self, *words):
        subprocess.run([self._control, "-s", "-D", "data", *words], cwd=self._folder, user=self._user, check=True)


class Influx:
    """Debian's InfluxDB 1.6, behind a proxy that gives it the write route of later versions.

    `refusal` sees each body first, and may give a status and headers to answer with.
    """

    def __init__(self, folder):
        self._folder, self._port = folder, free_port()
        self._proxy = ThreadingHTTPServer(("127.0.0.1", 0), _Forward)
        self._proxy.influx, self.refusal = self, lambda _body: None
        self._proxy.target = self._own = f"http://127.0.0.1:{self._port}"
        self.url = f"http://127.0.0.1:{self._proxy.server_port}"

    def __enter__(self):
        self._folder.mkdir()
        (self._folder / "conf").write_text(
            f'reporting-enabled = false\nbind-address = "127.0.0.1:{free_port()}"\n[meta]\ndir = "meta"\n'
            f'[data]\ndir = "data"\nwal-dir = "wal"\n[http]\nbind-address = "127.0.0.1:{self._port}"\n'
        )
        threading.Thread(target=self._proxy.serve_forever, daemon=True).start()
        self.start()
        self.query("CREATE DATABASE hingewatch")
        return self

    def __exit__(self, *_):
        self.stop()
        self._proxy.shutdown()
        self._proxy.server_close()

    def start(self):
        command = [system_program("influxd", package="influxdb"), "-config", "conf"]
        self._process = subprocess.Popen(
            command, cwd=self._folder, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL
        )
        eventually(lambda: answers(self._port), "InfluxDB listening")

    def stop(self):
        self._process.terminate()
        self._process.wait()

    @property
    def pid(self):
        return self._process.pid

    def query(self, text):
        answer = httpx.post(f"{self._own}/query", params={"db": "hingewatch", "q": text}, trust_env=False, timeout=30)
        (result,) = answer.json()["results"]
        assert "error" not in result
        return [dict(zip(s["columns"], row, strict=True)) for s in result.get("series", []) for row in s["values"]]


class _Forward(BaseHTTPRequestHandler):
    def do_POST(self):
        asked, body = urlsplit(self.path), self.rfile.read(int(self.headers["Content-Length"]))
        assert (asked.path, parse_qs(asked.query)["precision"]) == ("/api/v2/write", ["ns"])
        if refusal := self.server.influx.refusal(body):
            self.send_response_only(refusal[0])
            for header in refusal[1].items():
                self.send_header(*header)
            self.end_headers()
            return
        try:
            target = f"{self.server.target}/write?db={parse_qs(asked.query)['bucket'][0]}&precision=n"
            # It is plain HTTP, and httpx would read all the authorities anew for each request.
            self.send_response(httpx.post(target, content=body, trust_env=False, verify=False).status_code)
        except httpx.TransportError:
            self.send_response(502)
        self.end_headers()

    def log_message(self, *_):
        pass


class Mailbox:
    """It refuses the addresses in `dead`. `heard` holds each subject with the address that it went to."""

    def __enter__(self):
        self.mails, self.heard, self.dead, port = [], [], set(), free_port()
        self.account = f"mailto://127.0.0.1:{port}?from=hingewatch@example.org"
        self.url = f"{self.account}&to=manager@example.org"
        self._server = Controller(self, hostname="127.0.0.1", port=port, ready_timeout=30)
        self._server.start()
        return self

    def __exit__(self, *_):
        self._server.stop()

    async def handle_RCPT(self, _server, _session, envelope, address, _options):
        if address in self.dead:
            return "550 No such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, _server, _session, envelope):
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        self.heard += [(address, self.mails[-1]["Subject"]) for address in envelope.rcpt_tos]
        return "250 OK"


def certificate(folder):
    """Self-signed, for 127.0.0.1."""
    made = ["-keyout", folder / "key.pem", "-out", folder / "certificate.pem"]
    kind = ["-x509", "-newkey", "rsa:2048", "-nodes", "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([system_program("openssl", package="openssl"), "req", *kind, *made], check=True, capture_output=True)
    return folder / "certificate.pem", folder / "key.pem"


class Dask:
    """A scheduler and two workers that nothing restarts."""

    def __init__(self):
        self._port, self.workers = free_port(), []
        self.address = f"tcp://127.0.0.1:{self._port}"

    def __enter__(self):
        self.scheduler = self._start("scheduler", "--port", str(self._port))
        eventually(lambda: answers(self._port), "the Dask scheduler")
        self.workers = [self._start("worker", self.address, "--no-nanny", "--nthreads", "1") for _ in range(2)]
        self.client = Client(self.address, set_as_default=False)
        self.client.wait_for_workers(2, timeout=120)
        return self

    def __exit__(self, *_):
        with suppress(Exception):  # a test may have killed the scheduler
            self.client.close(timeout=5)
        for process in (*self.workers, self.scheduler):
            process.kill()
            process.wait()

    def finished(self):
        """By process id, how many tasks each living worker has done."""
        return dict(self.client.run(lambda dask_worker: (os.getpid(), dask_worker.state.executed_count)).values())

    def kill_a_busy_worker(self):
        def look():
            counts = self.client.run(lambda dask_worker: (os.getpid(), dask_worker.state.executing_count))
            return next((pid for pid, count in counts.values() if count), None)

        os.kill(eventually(look, "a busy worker"), signal.SIGKILL)

    def _start(self, *words):
        quiet = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
        command = [Path(sys.executable).with_name("dask"), *words, *quiet]
        return subprocess.Popen(command, stderr=subprocess.DEVNULL, env=os.environ | {"OPENBLAS_NUM_THREADS": "1"})
