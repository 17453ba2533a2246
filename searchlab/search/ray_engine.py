"""The engine that has Ray Tune schedule trials on reused actors. Import it only inside `ray_session`."""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import ray
from ray import tune

from searchlab.config.folders import cache_folder
from searchlab.config.study import SearchConfig
from searchlab.errors import InputError
from searchlab.evaluation.evaluator import Evaluator
from searchlab.search.engine import InlineEngine
from searchlab.search.objective import Failure
from searchlab.search.own_parts import own_sources
from searchlab.search.ray_runtime import environment
from searchlab.search.ray_worker import Sealed, Shipment, TrialWorker, refit_remotely
from searchlab.search.refit import OUT_OF_TIME, Refit, RefitJob
from searchlab.search.search import Search
from searchlab.search.stopping import Clock, StopRequests
from searchlab.search.tune_bridge import Bridge, EndOfSearch, JobSearcher, PruningScheduler, Supervisor

_SECONDS_BETWEEN_NODE_COUNTS = 5.0


class RayEngine:
    def __init__(
        self, config: SearchConfig, stop: StopRequests, parts: Sequence[type], scratch: Path, on_cluster: bool
    ) -> None:
        self._config, self._stop, self._scratch, self._on_cluster = config, stop, scratch, on_cluster
        self._sources = own_sources(parts)
        self._shipped: tuple[Evaluator, Any] | None = None
        self._counted = (-math.inf, 1)
        nodes = _node_resources()
        has_gpu = any(node.get("GPU", 0) >= 1 for node in nodes)
        self._gpus = float(has_gpu) if config.gpus_per_trial is None else config.gpus_per_trial
        _check_resources(config, self._gpus, nodes)

    def run(self, search: Search, evaluator: Evaluator) -> None:
        cpus, shipment = self._config.cpus_per_trial, self._shipment(evaluator)

        class Worker(TrialWorker):
            def setup(self, config: dict[str, Any], _: Shipment | None = None) -> None:
                super().setup(config, ray.get(shipment))

            @classmethod
            def default_resource_request(cls, config: dict[str, Any]) -> tune.PlacementGroupFactory:
                return tune.PlacementGroupFactory([{"CPU": cpus, "GPU": config.get("gpus", 0)}])

        bridge = Bridge(search, self._stop, lambda job: self._gpus if job.candidate.model.is_network else 0)
        logging.getLogger("ray.tune").setLevel(logging.CRITICAL)
        with environment({"TUNE_MAX_PENDING_TRIALS_PG": "1000"}):
            tune.run(
                Worker,
                name=f"search-{time.time_ns()}",
                search_alg=JobSearcher(bridge, self._workers),
                scheduler=PruningScheduler(bridge),
                callbacks=[Supervisor(bridge)],
                stop=EndOfSearch(bridge),
                num_samples=-1,
                reuse_actors=True,
                storage_path=str(self._scratch),
                trial_dirname_creator=lambda trial: trial.trial_id,
                raise_on_failed_trial=False,
                verbose=0,
            )
        if bridge.error is not None:
            raise bridge.error

    def refit(self, evaluator: Evaluator, jobs: Sequence[RefitJob], clock: Clock) -> list[Refit | Failure]:
        """Networks go to the workers. A classical model is fitted here sooner than a worker would start."""
        task = refit_remotely.options(num_cpus=self._config.cpus_per_trial, num_gpus=self._gpus)
        remote = {
            place: task.remote(self._shipment(evaluator), Sealed(job), clock.left_or_none)
            for place, job in enumerate(jobs)
            if job.candidate.model.is_network
        }
        here = [job for place, job in enumerate(jobs) if place not in remote]
        local = iter(InlineEngine(self._config, self._stop).refit(evaluator, here, clock))
        return [_collect(remote[place], clock) if place in remote else next(local) for place in range(len(jobs))]

    def _workers(self) -> int:
        """Trials at once. Without `search.workers` it follows the cluster as nodes come and go."""
        if self._config.workers is None and time.monotonic() - self._counted[0] > _SECONDS_BETWEEN_NODE_COUNTS:
            self._counted = (time.monotonic(), max(1, _slots(self._config, _node_resources())))
        return self._config.workers or self._counted[1]

    def _shipment(self, evaluator: Evaluator) -> Any:
        if self._shipped is None or self._shipped[0] is not evaluator:
            problem, config = evaluator.problem, self._config
            if self._on_cluster:
                problem = replace(problem, dataset=problem.dataset.in_memory())
            cache = None if self._on_cluster else cache_folder()
            shipment = Shipment(problem, self._sources, cache, config.cpus_per_trial, config.trial_memory_limit)
            self._shipped = (evaluator, ray.put(shipment))
        return self._shipped[1]


def _collect(reference: Any, clock: Clock) -> Refit | Failure:
    try:
        return ray.get(reference, timeout=None if clock.limit is None else max(0.0, clock.left))
    except ray.exceptions.GetTimeoutError:
        ray.cancel(reference, force=True)
        return OUT_OF_TIME
    except ray.exceptions.RayError as error:
        return Failure.of(error)


def _node_resources() -> list[dict[str, float]]:
    return [node["Resources"] for node in ray.nodes() if node["Alive"]]


def _slots(config: SearchConfig, nodes: list[dict[str, float]]) -> int:
    return sum(int(node.get("CPU", 0) // config.cpus_per_trial) for node in nodes)


def _check_resources(config: SearchConfig, gpus: float, nodes: list[dict[str, float]]) -> None:
    """Tune would wait for ever for a node that is large enough."""
    cpus = config.cpus_per_trial
    if not any(node.get("CPU", 0) >= cpus and node.get("GPU", 0) >= gpus for node in nodes):
        sizes = "; ".join(sorted({f"{node.get('CPU', 0):g} CPUs and {node.get('GPU', 0):g} GPUs" for node in nodes}))
        raise InputError(
            f"search: a trial asks for {cpus} CPUs and {gpus:g} GPUs, but the nodes have {sizes}. "
            "Lower search.cpus_per_trial or search.gpus_per_trial, or add a node."
        )
    if (config.workers or 0) > (slots := _slots(config, nodes)):
        raise InputError(
            f"search.workers: {config.workers} trials of {cpus} CPUs each are asked for at once, but {slots} fit. "
            "Lower search.workers, or leave it out to use all there are."
        )
