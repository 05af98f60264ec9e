"""The provisioned files, in real chronyds on loopback. With `-x` they only track the clock's error."""

import os
import re
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

from hingewatch import HingewatchError
from hingewatch_edge.host_clock import ask_chrony
from hingewatch_services.operations.provisioning.chrony import hub_config, node_config
from support.processes import eventually, free_port, system_program

YEAR_S = 365 * 86400


class Chrony:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        self.command = ["chronyc", "-h", str(folder / "socket"), "-n", "-c"]

    def ask(self, *words):
        return subprocess.run([*self.command, *words], capture_output=True, text=True).stdout.strip().split(",")

    def tracking(self, tolerance_s=0.005):
        return ask_chrony(tolerance_s, [*self.command, "tracking"])

    def follow(self, server, ahead_s):
        """In place of its present source."""
        self.ask("delete", "127.0.0.1")
        assert self.ask(f"add server 127.0.0.1 port {server.port} minpoll -4 maxpoll -4 offset {ahead_s}") == ["200 OK"]

    @property
    def correction_s(self):
        """How far its idea of the time is ahead of this machine's clock."""
        return float(self.ask("tracking")[4])

    @property
    def log(self):
        return (self.folder / "log").read_text()


@contextmanager
def chronyd(text):
    """The internet's servers are left out, and its files and ports are the test's own."""
    with tempfile.TemporaryDirectory() as name, (Path(name) / "log").open("w") as log:
        chrony = Chrony(Path(name))
        kept = re.sub(r"(?m)^(pool|driftfile) .*$", "", text)
        own = f"port {chrony.port}\nbindaddress 127.0.0.1\ncmdport 0\n"
        own += f"bindcmdaddress {name}/socket\npidfile {name}/pid\n"
        (chrony.folder / "conf").write_text(f"{kept}\n{own}")
        user = ["-u", "root"] if os.geteuid() == 0 else ["-U"]
        command = [system_program("chronyd", package="chrony"), "-4", "-x", "-d", *user, "-f", chrony.folder / "conf"]
        with subprocess.Popen(command, stderr=log) as chrony.process:
            try:
                eventually(lambda: chrony.tracking().state != "unknown", "chronyd")
                yield chrony
            finally:
                chrony.process.terminate()


@pytest.fixture
def site():
    """A hub with no source yet, and a node that follows it."""
    with ExitStack() as running:
        internet = running.enter_context(chronyd("local stratum 1\nallow 127.0.0.1"))
        hub = running.enter_context(chronyd(hub_config(["192.0.2.0/24", "127.0.0.0/8"])))
        node_file = node_config("127.0.0.1").replace(" xleave", f" xleave port {hub.port}")
        node = running.enter_context(chronyd(node_file))
        eventually(lambda: node.tracking().state == "synchronised", "the node to follow a hub that has no source")
        yield internet, hub, node, lambda: running.enter_context(chronyd(node_file))


def test_the_hub_serves_without_the_internet_smooths_a_correction_and_steps_a_wrong_date(site):
    internet, hub, node, boot_a_node = site
    hub.follow(internet, ahead_s=0)
    eventually(lambda: hub.ask("smoothing")[0] == "Yes", "smoothing")
    hub.follow(internet, ahead_s=0.5)
    eventually(lambda: hub.correction_s == pytest.approx(0.5, abs=0.01), "the hub to be corrected")
    heard = node.ask("tracking")[3]
    eventually(lambda: node.ask("tracking")[3] != heard, "the node to ask again")
    assert abs(float(hub.ask("smoothing")[2])) > 0.4
    assert node.correction_s == pytest.approx(0, abs=0.05), "the half second has not reached it"

    # With `-x` a step is refused, but the attempt shows that it is made long after the start, and not smoothed.
    hub.follow(internet, ahead_s=YEAR_S)
    eventually(lambda: "Could not step" in hub.log, "the hub to step")
    assert abs(float(hub.ask("smoothing")[2])) < 1

    hub.process.terminate()
    hub.process.wait()
    bound_s = node.tracking().error_s
    eventually(lambda: node.tracking(tolerance_s=bound_s + 2e-6).state == "coasting", "the bound to grow")
    assert boot_a_node().tracking() == ("unsynchronised", None)

    node.follow(internet, ahead_s=YEAR_S)  # as the hub would be, had it stepped
    eventually(lambda: "Could not step" in node.log, "the node to step")


@pytest.mark.parametrize("address", ["", "hub one", "192.0.2.1\nallow"])
def test_an_address_cannot_become_a_directive(address):
    for write in (node_config, lambda network: hub_config([network])):
        with pytest.raises(HingewatchError, match="no address for chrony"):
            write(address)
