"""A stand-in for a fresh Raspberry Pi: this machine's own system under an overlay, which takes every change.

systemd-nspawn runs it. It may not set the clock, and once booted it has no network but its own loopback.
"""

import os
import signal
import subprocess
from contextlib import contextmanager
from pathlib import Path

import psutil
import pytest

from support.processes import eventually, system_program

CONFIG_TXT = "#dtparam=spi=on\ndtparam=audio=on\ndtoverlay=vc4-kms-v3d\n\n[cm4]\notg_mode=1\n"
CMDLINE_TXT = "console=serial0,115200 console=tty1 root=PARTUUID=4e639091-02 rootfstype=ext4 rootwait\n"
PI_3, PI_4, PI_5 = (
    f"raspberrypi,{board}\0brcm,{chip}\0"
    for board, chip in [("3-model-b-plus", "bcm2837"), ("4-model-b", "bcm2711"), ("5-model-b", "bcm2712")]
)
_MOUNT_AND_RUN = """
mount -t tmpfs run /run
mount -t overlay root -o lowerdir=/,upperdir=changes,workdir=work root
exec "$@"
"""
_WITHOUT_THE_CLOCK = "[Unit]\nConditionCapability=\n[Service]\nExecStart=\nExecStart=!/usr/sbin/chronyd -x\n"


def write(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def lay_out_pi(root, model, boot="boot/firmware"):
    write(root / "sys/firmware/devicetree/base/compatible", model)
    write(root / boot / "config.txt", CONFIG_TXT)
    write(root / boot / "cmdline.txt", CMDLINE_TXT)


class Container:
    def __init__(self, folder, model):
        if os.geteuid() or not Path("/etc/debian_version").exists():
            pytest.skip("needs root on Debian")
        self._nspawn = system_program("systemd-nspawn", package="systemd-container")
        self._folder, self._init = folder, None
        self.changes, self.shared = folder / "changes", folder / "shared"
        """What was written in it; and its /mnt, to hand things in."""
        for name in ("work", "root", "shared"):
            (folder / name).mkdir(parents=True)
        lay_out_pi(self.changes, model)
        write(self.changes / "etc/systemd/system/chrony.service.d/test.conf", _WITHOUT_THE_CLOCK)

    def start(self, *command):
        """Before it is booted, that is as in a chroot, with this machine's network."""
        if self._init:
            whole = ["nsenter", "--all", "--target", str(self._init), *command]
        else:
            passed_on = [f"--setenv={name}" for name in os.environ if name.startswith("PIP_")]
            whole = self._command("--console=pipe", *passed_on, *command)
        return subprocess.Popen(
            whole,
            cwd=self._folder,
            env=_plain(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def run(self, line, status=0):
        with self.start("sh", "-c", line) as process:
            said = process.communicate(timeout=600)[0]
        assert process.returncode == status, said
        return said.strip()

    @contextmanager
    def booted(self):
        """Only as far as the basic system: this machine's own services stay off."""
        command = self._command("--private-network", "--console=passive", "--boot", "systemd.unit=basic.target")
        with subprocess.Popen(command, cwd=self._folder, env=_plain(), stdout=subprocess.DEVNULL) as nspawn:

            def init():
                assert nspawn.poll() is None
                return [child.pid for child in psutil.Process(nspawn.pid).children() if child.name() == "systemd"]

            (self._init,) = eventually(init, "the container's systemd")
            try:
                eventually(lambda: self.run("systemctl is-active basic.target || true") == "active", "the boot")
                yield
            finally:
                os.kill(self._init, signal.SIGKILL)
                self._init = None

    def _command(self, *words):
        options = ["--quiet", "--register=no", "--keep-unit", "--link-journal=no", "--resolv-conf=off"]
        options += [f"--bind={self.shared}:/mnt", f"--bind-ro={self.changes}/sys/firmware:/sys/firmware"]
        return ["unshare", "--mount", "sh", "-ec", _MOUNT_AND_RUN, "sh", self._nspawn, *options, "-D", "root", *words]


def _plain():
    """With PYTHONPATH, the node would import the project's folder, and not what the script installs."""
    return {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
