"""Real processes on loopback, which end with the test."""

import re
import subprocess
import time
from contextlib import contextmanager
from types import SimpleNamespace

PATIENCE_S = 90


def eventually(look):
    """The first true result."""
    deadline = time.monotonic() + PATIENCE_S
    while not (found := look()):
        assert time.monotonic() < deadline, f"gave up on {look}"
        time.sleep(0.1)
    return found


@contextmanager
def running(command, log, **options):
    """Gives the `process`, and `says`, which waits for a pattern in its output."""

    def says(pattern):
        def look():
            ended = process.poll() is not None
            match = re.search(pattern, log.read_text())
            assert match or not ended, log.read_text()
            return match

        return eventually(look)

    with log.open("w") as output:
        process = subprocess.Popen(command, stdout=output, stderr=output, **options)
    try:
        yield SimpleNamespace(process=process, says=says)
    finally:
        process.kill()
        process.wait()
