"""A trial's share of the process that it runs in: threads, device and memory."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache

import psutil
from threadpoolctl import ThreadpoolController

from searchlab.models.base import Model

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> ThreadpoolController:
    """Finding the pools takes milliseconds, and only an import can add one."""
    return ThreadpoolController()


@contextmanager
def capped_threads(count: int) -> Iterator[None]:
    """Cap BLAS, OpenMP and, where it is loaded, torch."""
    torch = sys.modules.get("torch")
    before = torch.get_num_threads() if torch else 0
    with _thread_pools(len(sys.modules)).limit(limits=count):
        if torch:
            torch.set_num_threads(count)
        try:
            yield
        finally:
            if torch:
                torch.set_num_threads(before)


def device_for(model: Model, gpus: float | None) -> str:
    """`gpus` is the trial's share; None takes one if there is one."""
    if not model.is_network or gpus == 0:
        return "cpu"
    import torch

    return "cuda" if torch.cuda.is_available() else "cpu"


def held_memory() -> int:
    """Bytes that this process holds, without the mapped data that it shares with others."""
    memory = psutil.Process().memory_info()
    return int(memory.rss - getattr(memory, "shared", 0))
