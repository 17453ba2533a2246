"""What an engine is, and the one that runs trials in this process."""

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from types import FrameType
from typing import Protocol

from searchlab.config.study import SearchConfig
from searchlab.evaluation.evaluator import Evaluator
from searchlab.pipeline.candidate import Candidate
from searchlab.search.objective import Completion, Failure, Job, Step, TrialRun, TrialStopped
from searchlab.search.refit import OUT_OF_TIME, Refit, RefitJob, refit
from searchlab.search.resources import capped_threads, device_for, held_memory
from searchlab.search.search import Search
from searchlab.search.stopping import Clock, StopRequests

TIME_IS_UP = Failure("interrupted", OUT_OF_TIME.reason)


class Engine(Protocol):
    def run(self, search: Search, evaluator: Evaluator) -> None:
        """Run trials until the search has no work left, or a stop is requested."""

    def refit(self, evaluator: Evaluator, jobs: Sequence[RefitJob], clock: Clock) -> list[Refit | Failure]:
        """The result of each job. They start in order, so that the first has the best chance within the time."""


class InlineEngine:
    def __init__(self, config: SearchConfig, stop: StopRequests) -> None:
        self._config, self._stop = config, stop

    def run(self, search: Search, evaluator: Evaluator) -> None:
        while job := search.next_job():
            self._run_trial(search, evaluator, job)

    def refit(self, evaluator: Evaluator, jobs: Sequence[RefitJob], clock: Clock) -> list[Refit | Failure]:
        results: list[Refit | Failure] = []
        for job in jobs:
            device = device_for(job.candidate.model, self._config.gpus_per_trial)
            try:
                with capped_threads(self._config.cpus_per_trial), _watched([(clock, OUT_OF_TIME)], None):
                    results.append(refit(evaluator, job, clock.left_or_none, device))
            except TrialStopped as stopped:
                results.append(stopped.failure)
        return results

    def validate(self, evaluator: Evaluator, candidate: Candidate, clock: Clock) -> Completion | Failure:
        """Run a candidate through all folds, outside any search."""
        run = TrialRun(evaluator, Job(-1, candidate, seed=0))
        try:
            with capped_threads(self._config.cpus_per_trial), _watched([(clock, OUT_OF_TIME)], None):
                while clock.left > 0:
                    if (outcome := run.step().outcome) is not None:
                        return outcome
        except TrialStopped as stopped:
            return stopped.failure
        return OUT_OF_TIME

    def _run_trial(self, search: Search, evaluator: Evaluator, job: Job) -> None:
        run = TrialRun(evaluator, job, device_for(job.candidate.model, self._config.gpus_per_trial))
        study_seconds = search.seconds_left
        clocks = [
            (Clock(job.time_limit), Failure.timeout(job.time_limit or 0)),
            (Clock(None if study_seconds == float("inf") else study_seconds), TIME_IS_UP),
        ]
        going_on = True
        with capped_threads(self._config.cpus_per_trial):
            while going_on:
                try:
                    with self._stop.held_back(False), _watched(clocks, self._config.trial_memory_limit):
                        step = run.step()
                except TrialStopped as stopped:
                    step = Step(outcome=stopped.failure)
                going_on = search.report(job.number, step)


@contextmanager
def _watched(clocks: Sequence[tuple[Clock, Failure]], memory_limit: float | None) -> Iterator[None]:
    """Raise `TrialStopped` in the block when a clock runs out or memory runs over, even if the block is stuck.

    That takes a signal, and so the main thread of a POSIX system. Elsewhere only a part's own `tick` stops it.
    """
    limited = memory_limit is not None or any(clock.limit is not None for clock, _ in clocks)
    if not limited or not hasattr(signal, "pthread_kill") or threading.current_thread() is not threading.main_thread():
        yield
        return
    done, main, breaches = threading.Event(), threading.get_ident(), []

    def watch() -> None:
        while not breaches and not done.wait(0.05):
            breaches.extend(failure for clock, failure in clocks if clock.left <= 0)
            if memory_limit is not None and held_memory() > memory_limit:
                breaches.append(Failure.memory(memory_limit))
        if breaches:
            signal.pthread_kill(main, signal.SIGUSR2)

    def interrupt(number: int, frame: FrameType | None) -> None:
        if breaches and not done.is_set():
            raise TrialStopped(breaches[0].kind, breaches[0].reason)

    before = signal.signal(signal.SIGUSR2, interrupt)
    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
        signal.signal(signal.SIGUSR2, before)
