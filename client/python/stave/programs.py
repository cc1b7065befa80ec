"""The installed `stave` and `stave-server` programs."""

from __future__ import annotations

import os
import shutil
import subprocess
import weakref

from .errors import StaveError


def find_program(name: str) -> str:
    """The path of a program in $STAVE_BIN_DIR or, without that, on the PATH."""
    folder = os.environ.get("STAVE_BIN_DIR") or None
    path = shutil.which(name, path=folder)
    if path is None:
        raise StaveError(f"{name} is not in {folder or 'any folder of the PATH'}. Install Stave, "
                         "or set STAVE_BIN_DIR to the build/bin folder of a built checkout",
                         "FAILED_PRECONDITION")
    return path


class PrivateServer:
    """A server for this process alone. It exits when its standard input closes: at `close`, when
    this object is collected, or when Python ends in whatever way."""

    def __init__(self, threads: int | None) -> None:
        command = [find_program("stave-server"), "--private"]
        if threads is not None:
            command += ["--threads", str(threads)]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                   stderr=subprocess.PIPE, text=True)
        assert process.stdout is not None
        ready, _, self.address = process.stdout.readline().strip().partition("listening on ")
        if ready or not self.address:
            process.terminate()
            raise StaveError(f"the private server did not start: {process.communicate()[1]}")
        self.close = weakref.finalize(self, _stop, process, os.getpid())


def _stop(process: subprocess.Popen[str], parent: int) -> None:
    if os.getpid() != parent:
        return
    try:
        process.communicate(timeout=1)
    except subprocess.TimeoutExpired:  # A forked process still holds the pipe open.
        process.terminate()
        process.communicate()
