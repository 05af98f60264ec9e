"""A stand-in for a fresh Raspberry Pi: this machine's own system under an overlay, which takes every change.

systemd-nspawn runs it, in namespaces and a control group of its own. Nothing in it may set the clock, load a module,
make a device or reboot, and once booted it has no network but its own loopback. It dies with the test.
"""

import os
import secrets
import signal
import subprocess
from contextlib import contextmanager, suppress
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
_WITHHELD = ("sys_time", "sys_module", "sys_rawio", "sys_boot", "mknod")
# They would act on the kernel, which is this machine's, or start this machine's own jobs.
_MASKED = (
    "proc-sys-fs-binfmt_misc.automount",
    "systemd-binfmt.service",
    "systemd-modules-load.service",
    "systemd-sysctl.service",
    "systemd-timesyncd.service",
    "systemd-udev-trigger.service",
    "paths.target",
    "timers.target",
)
_MOUNT_AND_RUN = """
for group in $OWN_GROUPS; do echo $$ >"$group/cgroup.procs"; done
mount -t tmpfs run /run
rm -rf work/*
mount -t overlay root -o lowerdir=/,upperdir=changes,workdir=work,volatile root  # volatile: it waits for no disk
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
        if subprocess.run(["unshare", "--mount", "--net", "true"], capture_output=True).returncode:
            pytest.skip("needs the right to make namespaces")
        self._nspawn = system_program("systemd-nspawn", package="systemd-container")
        self._folder, self._init = folder, None
        self.changes, self.shared = folder / "changes", folder / "shared"
        """What was written in it; and its /mnt, to hand things in."""
        for name in ("work", "root", "shared"):
            (folder / name).mkdir(parents=True)
        lay_out_pi(self.changes, model)
        write(self.changes / "etc/systemd/system/chrony.service.d/test.conf", _WITHOUT_THE_CLOCK)

    def __enter__(self):
        """Two systemds in one control group would take each other's services for their own, and kill them."""
        name = f"hingewatch-{secrets.token_hex(4)}"  # nspawn copies one tree's name to the other
        self._groups = [parent / name for parent in _control_groups()]
        for group in self._groups:
            group.mkdir()
        return self

    def __exit__(self, *_):
        eventually(lambda: all(map(_removed, self._groups)), "the container's end")

    def start(self, *command):
        """Before it is booted, that is as in a chroot, with this machine's network."""
        if self._init:
            # By itself, nsenter would bring all of root's rights along.
            without = ["setpriv", f"--bounding-set={','.join(f'-{name}' for name in _WITHHELD)}", "--inh-caps=-all"]
            whole = ["nsenter", "--all", "--target", str(self._init), *without, *command]
        else:
            passed_on = [f"--setenv={name}" for name in os.environ if name.startswith("PIP_")]
            whole = self._command("--console=pipe", *passed_on, "--setenv=PIP_COMPILE=0", *command)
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
        settings = ["systemd.unit=basic.target", "fstab=no", *(f"systemd.mask={unit}" for unit in _MASKED)]
        command = self._command("--private-network", "--console=passive", "--boot", *settings)
        with subprocess.Popen(command, cwd=self._folder, env=_plain(), stdout=subprocess.DEVNULL) as nspawn:

            def init():
                assert nspawn.poll() is None
                return [child.pid for child in psutil.Process(nspawn.pid).children() if child.name() == "systemd"]

            try:
                (self._init,) = eventually(init, "the container's systemd")
                eventually(lambda: self.run("systemctl is-active basic.target || true") == "active", "the boot")
                yield
            finally:
                os.kill(self._init or nspawn.pid, signal.SIGKILL)
                self._init = None

    def _command(self, *words):
        options = ["--quiet", "--register=no", "--keep-unit", "--link-journal=no", "--resolv-conf=off"]
        options += [f"--bind={self.shared}:/mnt", f"--bind-ro={self.changes}/sys/firmware:/sys/firmware"]
        options += [f"--drop-capability=CAP_{name.upper()}" for name in _WITHHELD]
        apart = ["setpriv", "--pdeathsig=KILL", "unshare", "--mount", "--propagation=private"]
        shell = ["env", f"OWN_GROUPS={' '.join(map(str, self._groups))}", "sh", "-ec", _MOUNT_AND_RUN, "sh"]
        return [*apart, *shell, self._nspawn, *options, "-D", "root", *words]


def _control_groups():
    """This process's, in the trees by which systemd tracks services."""
    own = dict(line.split(":", 2)[1:] for line in Path("/proc/self/cgroup").read_text().splitlines())
    trees = [("", ""), ("", "unified"), ("name=systemd", "systemd")]
    groups = [Path(f"/sys/fs/cgroup/{tree}{own[name]}") for name, tree in trees if name in own]
    return [group for group in groups if (group / "cgroup.procs").exists()]


def _removed(group):
    """One that still has a process stays."""
    for folder, _, _ in os.walk(group, topdown=False):
        with suppress(OSError):
            Path(folder).rmdir()
    return not group.exists()


def _plain():
    """With PYTHONPATH, the node would import the project's folder, and not what the script installs."""
    return {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
