"""What a run says on standard error: a live bar on a terminal, a line now and then in a log."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich import progress as bars
from rich.console import Console

from searchlab.search.history import History
from searchlab.search.stopping import Clock
from searchlab.store.records import TrialRecord

_SECONDS_BETWEEN_LINES = 5.0
_FAILURES_SHOWN = 5
_FEW = 4


class Progress:
    def __init__(self, visible: bool = True) -> None:
        self.visible = visible
        self._console = Console(file=sys.stderr, quiet=not visible, markup=False, highlight=False, emoji=False)
        self._bar: bars.Progress | None = None
        self._clock = Clock(None)
        self._total = self._done_before = self._failures = 0
        self._started = self._first_finished = self._last_line = 0.0

    def say(self, text: str) -> None:
        self._console.print("".join(char if char.isprintable() else " " for char in text), soft_wrap=True)

    @contextmanager
    def searching(self, done: int, total: int, clock: Clock) -> Iterator[None]:
        self._total, self._done_before, self._clock = total, done, clock
        self._started, self._last_line = time.monotonic(), 0.0
        if not (self.visible and self._console.is_terminal):
            yield
            return
        columns = (bars.BarColumn(20), bars.TextColumn("{task.description}", markup=False))
        with bars.Progress(*columns, console=self._console, redirect_stdout=False, refresh_per_second=4) as self._bar:
            self._bar.add_task(f"{done}/{total} trials", total=total, completed=done)
            try:
                yield
            finally:
                self._bar = None

    def trial_finished(self, trial: TrialRecord, history: History) -> None:
        if trial.state == "failed" and self._failures < _FAILURES_SHOWN:
            self._failures += 1
            self.say(f"Trial {trial.number} failed: {trial.failure_reason}")
        done = len(history.trials)
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=done, description=self._status(history))
        elif done == self._total or time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            self.say(self._status(history))

    def _status(self, history: History) -> str:
        done, best = len(history.trials), history.best
        now, new = time.monotonic(), done - self._done_before
        if new == 1:
            self._first_finished = now
        # The first trial also pays for the workers' start, so it is left out once there are enough others.
        per_trial = (now - self._first_finished) / (new - 1) if new > _FEW else (now - self._started) / max(1, new)
        left = max(0.0, min(per_trial * (self._total - done), self._clock.left))
        status = f"{done}/{self._total} trials, {timedelta(seconds=round(left))} left"
        if best is None:
            return status
        electrodes = "1 electrode" if len(best.channels) == 1 else f"{len(best.channels)} electrodes"
        return f"{status}, best validation {best.validation:.3f} ({electrodes}, {best.model})"
