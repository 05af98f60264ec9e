"""The `hingewatch` command as a real process, forked from one that has done its three seconds of imports."""

import multiprocessing
import os
import resource
import sys
import tempfile

_context = multiprocessing.get_context("forkserver")
_context.set_forkserver_preload(["hingewatch.tools", "hingewatch_services.cli", "hingewatch_services.server.wiring"])


def _main(arguments, environment, folder, largest_file):
    from hingewatch_services.cli import main

    for descriptor, name in ((1, "out"), (2, "err")):
        os.dup2(os.open(f"{folder}/{name}", os.O_WRONLY | os.O_APPEND), descriptor)
    sys.stdout, sys.stderr = (open(descriptor, "w", encoding="utf-8", closefd=False) for descriptor in (1, 2))  # noqa: SIM115
    if largest_file:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, resource.RLIM_INFINITY))
    os.environ.update(environment)
    sys.argv = ["hingewatch", *arguments]
    main()


class Command:
    def __init__(self, arguments, environment=(), largest_file=None):
        """Writing beyond `largest_file` bytes fails, as on a full disk."""
        self._folder = tempfile.TemporaryDirectory()
        for name in ("out", "err"):
            os.close(os.open(f"{self._folder.name}/{name}", os.O_CREAT))
        self.process = _context.Process(
            target=_main, args=([*map(str, arguments)], dict(environment), self._folder.name, largest_file)
        )
        self.process.start()

    def wait(self, seconds=300):
        self.process.join(seconds)
        status = self.process.exitcode
        self.process.kill()
        return status

    def _read(self, name):
        with open(f"{self._folder.name}/{name}", encoding="utf-8") as file:  # noqa: PTH123
            return file.read()

    stdout = property(lambda self: self._read("out"))
    stderr = property(lambda self: self._read("err"))
