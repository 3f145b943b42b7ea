"""`follow`, beside a running stack."""

import signal
import subprocess
from contextlib import contextmanager

from surveillance.stack.child import end_with_parent


@contextmanager
def following(stack, log, source):
    """The real command, from when it says that it has begun."""
    command = [*stack.program, "follow", str(log), f"--source={source}", f"--data={stack.data}"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=end_with_parent(signal.SIGTERM)
    ) as process:
        try:
            first = process.stderr.readline()
            assert first.startswith("Following"), first
            yield process
        finally:
            process.terminate()
            print(process.stderr.read(), end="")
