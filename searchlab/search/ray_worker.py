"""What runs in Ray's worker processes."""

import hashlib
import os
import sys
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import ray
from ray import cloudpickle, tune

from searchlab.config.folders import cache_folder
from searchlab.evaluation.evaluator import Evaluator
from searchlab.evaluation.problem import Problem
from searchlab.search.objective import Failure, Job, Step, TrialRun
from searchlab.search.ray_runtime import restore_home
from searchlab.search.refit import Refit, RefitJob, refit
from searchlab.search.resources import capped_threads, device_for, held_memory


class OverMemoryLimitError(Exception):
    """Raised out of a step, so that Tune ends the worker and the memory comes back."""


@dataclass(frozen=True)
class Shipment:
    """What every trial of a search needs. It is put into Ray's object store once, and each node fetches it once."""

    problem: Problem
    sources: dict[str, bytes]
    """The files of the user's own parts, by relative path."""
    cache: Path | None
    """The driver's cache folder if the workers are on its machine; else each node uses its own."""
    threads: int
    memory_limit: float | None

    def unpack(self) -> Evaluator:
        restore_home()
        if self.sources:
            folder = Path(tempfile.mkdtemp(prefix="searchlab-parts-"))
            for name, content in self.sources.items():
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (folder / name).write_bytes(content)
            sys.path.append(str(folder))
        return Evaluator(self.problem, self.cache or cache_folder())


class Sealed:
    """A value that Tune passes on without looking inside, and need not keep once it is taken."""

    def __init__(self, value: Any) -> None:
        self._pickled = cloudpickle.dumps(value)

    def take(self) -> Any:
        pickled, self._pickled = self._pickled, b""
        return cloudpickle.loads(pickled)

    def __repr__(self) -> str:
        return hashlib.sha256(self._pickled).hexdigest()[:8]


class TrialWorker(tune.Trainable):
    """One actor runs trial after trial, and keeps the data, features and fitted selections between them."""

    def setup(self, config: dict[str, Any], shipment: Shipment | None = None) -> None:
        assert shipment is not None
        self._shipment, self._evaluator = shipment, shipment.unpack()
        self.reset_config(config)

    def reset_config(self, new_config: dict[str, Any]) -> bool:
        self._run: TrialRun | Failure
        try:
            job: Job = new_config["job"].take()
            self._run = TrialRun(self._evaluator, job, device_for(job.candidate.model, len(ray.get_gpu_ids())))
        except Exception as error:
            self._run = Failure.of(error)
        return True

    def step(self) -> dict[str, Any]:
        step = Step(outcome=self._run) if isinstance(self._run, Failure) else self._watched(self._run)
        return {"step": Sealed(step)}

    def _watched(self, run: TrialRun) -> Step:
        steps: list[Step] = []

        def work() -> None:
            with capped_threads(self._shipment.threads):
                steps.append(run.step())

        if (limit := self._shipment.memory_limit) is None:
            work()
            return steps[0]
        thread = threading.Thread(target=work, daemon=True)
        thread.start()
        while thread.is_alive():
            thread.join(0.05)
            if held_memory() > limit:
                # The thread cannot be stopped, and would go on eating while Tune winds the actor down.
                threading.Timer(0.5, os._exit, [1]).start()
                raise OverMemoryLimitError
        return steps[0]


@ray.remote(max_retries=2)
def refit_remotely(shipment: Shipment, sealed: Sealed, seconds: float | None) -> Refit | Failure:
    evaluator = shipment.unpack()
    job: RefitJob = sealed.take()
    with capped_threads(shipment.threads):
        return refit(evaluator, job, seconds, device_for(job.candidate.model, len(ray.get_gpu_ids())))
