"""The node's programs and files."""

import os
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path

USER = "hingewatch"


class SetupError(Exception):
    """Its text is for the installer."""


def run(*command: str | Path) -> str:
    """What the command printed is shown only if it fails."""
    done = attempt(*command)
    if done.returncode:
        raise SetupError(f"`{' '.join(map(str, command))}` failed:\n{done.stdout.strip()[-3000:]}")
    return done.stdout


def attempt(*command: str | Path) -> subprocess.CompletedProcess[str]:
    quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    return subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace", env=quiet, cwd="/"
    )


def succeeds(*command: str | Path) -> bool:
    return attempt(*command).returncode == 0


def is_booted() -> bool:
    """In a chroot, such as a card's image being prepared, nothing can be started."""
    return Path("/run/systemd/system").is_dir()


def read(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None


def put(path: Path, content: bytes | None, *, secret: bool = False) -> bool:
    """Whether that changed the file, which None removes. A power cut leaves the old one or the new."""
    changed = read(path) != content
    if content is None:
        path.unlink(missing_ok=True)
    elif changed or secret:
        path.parent.mkdir(parents=True, exist_ok=True)
        (draft := path.with_name(f"{path.name}.new")).unlink(missing_ok=True)
        with os.fdopen(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600 if secret else 0o644), "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if secret:
            shutil.chown(draft, USER, USER)
        draft.replace(path)
    return changed


def install_packages(names: Iterable[str]) -> None:
    """It needs no internet if they are all there."""
    status = ("dpkg-query", "--show", "--showformat=${db:Status-Status}")
    if missing := [name for name in names if attempt(*status, name).stdout != "installed"]:
        print(f"Installing {', '.join(missing)}.")
        attempt("apt-get", "update")  # one dead source fails it, though the others may have the packages
        patient = ("--option", "DPkg::Lock::Timeout=300")  # a fresh system may be updating itself
        keeping_files = ("--option", "DPkg::Options::=--force-confold")
        try:
            run("apt-get", "install", "--yes", "--no-install-recommends", *patient, *keeping_files, *missing)
        except SetupError as error:
            raise SetupError(f"{error}\nThe node needs the internet for this, and the right date.") from None


def add_user(groups: Iterable[str]) -> None:
    for group in (USER, *groups):
        run("groupadd", "--system", "--force", group)
    if not succeeds("id", USER):
        run("useradd", "--system", "--gid", USER, "--home-dir", "/nonexistent", "--shell", "/usr/sbin/nologin", USER)
    run("usermod", "--append", "--groups", ",".join(groups), USER)
