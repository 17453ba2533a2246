"""Ray Tune's searcher, scheduler and stopper, all answered by one `Search`.

Tune's own `OptunaSearch` would switch the pruner off, drop the curves and record pruned trials as complete.
"""

import time
from collections.abc import Callable
from typing import Any

import ray
from ray import tune
from ray.tune.experiment import Trial
from ray.tune.schedulers import FIFOScheduler
from ray.tune.search import Searcher

from searchlab.search.objective import Failure, Job
from searchlab.search.ray_worker import OverMemoryLimitError, Sealed
from searchlab.search.search import Search
from searchlab.search.stopping import StopRequests

# A trial that still calls `tick` stops itself, and spares its worker. One that hangs is killed this much later.
_GRACE_SECONDS = 3.0


class Bridge:
    """What the three share: which Tune trial runs which job. A retried job is a new trial to Tune."""

    def __init__(self, search: Search, stop: StopRequests, gpus_for: Callable[[Job], float]) -> None:
        self.search, self.stop, self.gpus_for = search, stop, gpus_for
        self.jobs: dict[str, Job] = {}
        self.started: dict[str, tuple[Trial, float]] = {}
        self.error: BaseException | None = None

    @property
    def must_end(self) -> bool:
        search = self.search
        return self.error is not None or self.stop.signal is not None or search.out_of_time or search.keeps_failing

    def guarded(self, action: Callable[[], Any]) -> Any:
        """Tune would blame an error of ours, such as a full disk, on the trial and go on. Keep it, and end the run."""
        try:
            return None if self.error is not None else action()
        except Exception as error:
            self.error = error
            return None

    def close(self, trial: Trial, failure: Failure | None = None) -> None:
        self.started.pop(trial.trial_id, None)
        job = self.jobs.pop(trial.trial_id, None)
        if job is not None and failure is not None:
            self.guarded(lambda: self.search.fail(job.number, failure))


class _Stateless:
    """Tune pickles these into its snapshots, which are never read."""

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return object, ()

    def save(self, checkpoint_path: str) -> None:
        pass

    def get_state(self) -> dict[str, Any]:
        return {}


class JobSearcher(_Stateless, Searcher):
    def __init__(self, bridge: Bridge, workers: Callable[[], int]) -> None:
        Searcher.__init__(self)
        self._bridge, self._workers = bridge, workers

    def suggest(self, trial_id: str) -> Any:
        bridge = self._bridge
        if (
            not bridge.must_end
            and len(bridge.jobs) < self._workers()
            and (job := bridge.guarded(bridge.search.next_job))
        ):
            bridge.jobs[trial_id] = job
            return {"job": Sealed(job), "gpus": bridge.gpus_for(job)}
        return Searcher.FINISHED if bridge.must_end or not bridge.search.has_work else None

    def on_trial_complete(self, trial_id: str, result: Any = None, error: bool = False) -> None:
        pass


class PruningScheduler(_Stateless, FIFOScheduler):
    def __init__(self, bridge: Bridge) -> None:
        FIFOScheduler.__init__(self)
        self._bridge = bridge
        self._waiting: list[Trial] = []

    def on_trial_add(self, tune_controller: Any, trial: Trial) -> None:
        self._waiting.append(trial)

    def choose_trial_to_run(self, tune_controller: Any) -> Trial | None:
        # The stock scheduler walks through every trial there has been, at each turn of Tune's loop.
        self._waiting = [trial for trial in self._waiting if trial.status == Trial.PENDING]
        return self._waiting[0] if self._waiting else None

    def on_trial_result(self, tune_controller: Any, trial: Trial, result: dict[str, Any]) -> str:
        bridge = self._bridge
        job = bridge.jobs.get(trial.trial_id)
        if job is not None and bridge.guarded(lambda: bridge.search.report(job.number, result["step"].take())):
            return self.CONTINUE
        bridge.close(trial)
        return self.STOP


class Supervisor(_Stateless, tune.Callback):
    """Notices dead workers, and ends those that hang."""

    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge

    def on_trial_start(self, iteration: int, trials: list[Trial], trial: Trial, **info: Any) -> None:
        self._bridge.started[trial.trial_id] = (trial, time.monotonic())

    def on_trial_error(self, iteration: int, trials: list[Trial], trial: Trial, **info: Any) -> None:
        self._bridge.close(trial, self._failure(trial.get_pickled_error() or trial.get_error()))

    def on_step_end(self, iteration: int, trials: list[Trial], **info: Any) -> None:
        for trial, since in list(self._bridge.started.values()):
            job = self._bridge.jobs[trial.trial_id]
            if job.time_limit is not None and time.monotonic() - since > job.time_limit - job.seconds + _GRACE_SECONDS:
                self._bridge.close(trial, Failure.timeout(job.time_limit))
                kill_worker(trial)

    def _failure(self, error: Exception | None) -> Failure:
        text = str(error)
        if OverMemoryLimitError.__name__ in text:
            return Failure.memory(self._bridge.search.config.trial_memory_limit or 0)
        if "running low on memory" in text:
            return Failure("memory", "Ray stopped the worker, since its node was running out of memory")
        lines = text.strip().splitlines() or [""]
        cause = lines[-1] if "Traceback" in text and "died" not in lines[-1] else ""
        return Failure("worker", f"its worker died, also when the trial was retried. {cause}".strip())


class EndOfSearch(_Stateless, tune.Stopper):
    def __init__(self, bridge: Bridge) -> None:
        self._bridge = bridge

    def __call__(self, trial_id: str, result: dict[str, Any]) -> bool:
        return False

    def stop_all(self) -> bool:
        if not self._bridge.must_end:
            return False
        for trial, _ in self._bridge.started.values():
            kill_worker(trial)
        self._bridge.started.clear()
        self._bridge.jobs.clear()
        return True


def kill_worker(trial: Trial) -> None:
    if (actor := trial.temporary_state.ray_actor) is not None:
        ray.kill(actor)
