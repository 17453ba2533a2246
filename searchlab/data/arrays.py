"""A data set from arrays in memory."""

import hashlib
from collections.abc import Sequence

import numpy as np

from searchlab.config.data import WindowConfig
from searchlab.data.cap import Cap
from searchlab.data.dataset import ArraySignals, Dataset, EegTrial, Floats, SignalInfo
from searchlab.data.windows import plan_windows
from searchlab.data.wording import counted


def dataset_from_arrays(
    signals: Sequence[Floats],
    trials: Sequence[EegTrial],
    cap: Cap,
    rate: float,
    window: WindowConfig | None = None,
    baselines: Sequence[Floats] | None = None,
) -> Dataset:
    """Cut windows from EEG trials, each (electrodes, samples) in microvolts."""
    window = window or WindowConfig()
    kept = [np.ascontiguousarray(signal, np.float32) for signal in signals]
    before = None if baselines is None else [np.ascontiguousarray(signal, np.float32) for signal in baselines]
    windowing = plan_windows(window, rate, [signal.shape[1] for signal in kept])
    length, step = windowing.length, windowing.step
    starts = [windowing.starts(signal.shape[1]) for signal in kept]
    short = sum(not len(own) for own in starts)
    digest = hashlib.sha256(repr((cap, rate, length, step, list(trials))).encode())
    for signal in kept + (before or []):
        digest.update(signal.data)
    return Dataset(
        info=SignalInfo(cap, cap.names, float(rate), length, has_baseline=before is not None),
        trials=tuple(trials),
        signals=ArraySignals(kept, before),
        window_trial=np.repeat(np.arange(len(kept)), [len(own) for own in starts]),
        window_start=np.concatenate(starts),
        fingerprint=digest.hexdigest(),
        notes=(f"Left out {counted(short, 'EEG trial')} shorter than the window of {length / rate:g} s.",)
        if short
        else (),
    )
