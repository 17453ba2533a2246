"""When a run has to end: its time limit, Ctrl-C and SIGTERM."""

import math
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Clock:
    """The time left of a limit in seconds, which may be None."""

    def __init__(self, limit: float | None, spent: float = 0.0) -> None:
        self.limit = limit
        self._started = time.monotonic() - spent

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def left(self) -> float:
        return math.inf if self.limit is None else self.limit - self.elapsed

    def with_overtime(self) -> "Clock":
        """For the work that must not be cut short lightly. A run may end 10 % or 20 s late; this takes under half."""
        return self if self.limit is None else Clock(self.limit + max(0.04 * self.limit, 8.0), self.elapsed)

    @property
    def left_or_none(self) -> float | None:
        return None if self.limit is None else self.left


class StopRequests:
    """Turns Ctrl-C and SIGTERM into `KeyboardInterrupt`, but holds the first back while results are being written."""

    def __init__(self) -> None:
        self.signal: int | None = None
        self._held_back = False

    @contextmanager
    def listening(self) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        before = [signal.signal(number, self._receive) for number in _SIGNALS]
        try:
            yield
        finally:
            for number, handler in zip(_SIGNALS, before, strict=True):
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    @contextmanager
    def held_back(self, held: bool = True) -> Iterator[None]:
        before, self._held_back = self._held_back, held
        try:
            if not held:
                self.check()
            yield
        finally:
            self._held_back = before

    def check(self) -> None:
        if self.signal is not None:
            raise KeyboardInterrupt

    def _receive(self, number: int, frame: FrameType | None) -> None:
        first = self.signal is None
        self.signal = self.signal or number
        if not (first and self._held_back):
            raise KeyboardInterrupt
        # Not through a stream, which this handler may have interrupted in the middle of a write.
        with suppress(OSError):
            os.write(2, b"\nStopping. Ctrl-C again does not wait.\n")
