"""Keeps child processes running, and stops them in order."""

import signal
import time
from collections.abc import Callable
from types import FrameType

from surveillance.stack.child import Child
from surveillance.stack.program import say

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
POLL_SECONDS = 0.1
SETTLED_SECONDS = 30  # a child that lived this long is not failing at start-up
LONGEST_PAUSE_SECONDS = 10


class Stopped(KeyboardInterrupt):
    """We were asked to stop."""


class Supervisor:
    def __init__(self) -> None:
        self._tiers: list[tuple[list[Child], float]] = []
        self._pauses: dict[str, float] = {}
        self._restart_at: dict[str, float] = {}

    def __enter__(self) -> "Supervisor":
        self._handlers = {each: signal.getsignal(each) for each in STOP_SIGNALS}
        for each, handler in self._handlers.items():
            if (each, handler) != (signal.SIGHUP, signal.SIG_IGN):  # as under nohup
                signal.signal(each, _raise_stopped)
        return self

    def __exit__(self, *exception: object) -> None:
        _ignore_stop_signals()
        for children, grace in reversed(self._tiers):
            for child in children:
                child.ask_to_stop()
            deadline = time.monotonic() + grace
            for child in children:
                child.finish(deadline)
        for each, handler in self._handlers.items():
            signal.signal(each, handler)

    def start(self, children: list[Child], grace: float = 5) -> None:
        """Start these together. They stop before any started earlier, within `grace` seconds."""
        self._tiers.append((children, grace))
        for child in children:
            child.start()
        for child in children:
            child.wait_until_ready()

    def watch(self, until: Callable[[], bool] = lambda: False) -> None:
        while not until():
            for children, _ in self._tiers:
                for child in children:
                    if child.alive:
                        child.record()
                    else:
                        self._revive(child)
            time.sleep(POLL_SECONDS)

    def _revive(self, child: Child) -> None:
        now = time.monotonic()
        if child.name not in self._restart_at:
            status = child.process.returncode if child.process else 0
            failing = status >= 0 and now - child.started_at < SETTLED_SECONDS
            pause = next_pause(self._pauses.get(child.name, 0)) if failing else 0
            self._pauses[child.name] = pause
            self._restart_at[child.name] = now + pause
            child.kill()
            how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
            when = f" in {pause:g} s" if pause else ""
            see = f" See {child.log}." if child.log and failing else ""
            say(f"{child.name} {how}; starting it again{when}.{see}")
        if now >= self._restart_at[child.name]:
            del self._restart_at[child.name]
            try:
                child.start()
            except OSError as error:  # no room for its log, or no memory for it
                pause = self._pauses[child.name] = next_pause(self._pauses[child.name])
                self._restart_at[child.name] = now + pause
                say(f"Cannot start {child.name}: {error.strerror}. Trying again in {pause:g} s.")


def next_pause(previous: float) -> float:
    return min(max(0.5, 2 * previous), LONGEST_PAUSE_SECONDS)


def _raise_stopped(number: int, frame: FrameType | None) -> None:
    _ignore_stop_signals()  # a second Ctrl-C must not leave half of the children running
    raise Stopped


def _ignore_stop_signals() -> None:
    for each in STOP_SIGNALS:
        signal.signal(each, signal.SIG_IGN)
