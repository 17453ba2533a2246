"""What a feature is, and the forms that features give and models take."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from searchlab.config.parts import Part, Registry, setting
from searchlab.data.dataset import Floats, SignalInfo

State = dict[str, NDArray[Any]]
"""What a part has learned. Only arrays, so that it is counted by size and saved without pickle."""


class Form(StrEnum):
    """The axes of one window's values."""

    VECTOR = "vector"  # (values,)
    ELECTRODE_VALUES = "electrodes x values"  # (electrodes, values)
    SIGNAL = "signal"  # (electrodes, samples)
    SEQUENCE = "sequence"  # (steps, values)
    COVARIANCE = "covariance"  # (bands, electrodes, electrodes)


@dataclass(frozen=True)
class Layout:
    """What a model is built for."""

    form: Form
    shape: tuple[int, ...]
    """Of one window."""
    info: SignalInfo
    blocks: tuple[int, ...] = ()
    """For ELECTRODE_VALUES: the lengths of the runs of like values on the last axis, as (5 bands, 8 time slices)."""


class Feature(Part):
    """Turns windows into values, in this order: the preprocessing below, `compute`, `select`, `finish`.

    A feature of the user's own needs only `compute`.
    """

    gives: ClassVar[tuple[Form, ...]] = (Form.ELECTRODE_VALUES, Form.VECTOR)
    """Its own form first; VECTOR as well if `to_vector` is meaningful."""
    separable: ClassVar[bool] = False
    """Whether `select(compute(all electrodes))` equals `compute(selected electrodes)`, so that one cache serves all."""

    baseline: Literal["none", "signal", "feature"] = setting("none", "Subtract the EEG trial's baseline from this")
    low_hz: float | None = setting(None, "Lower edge of a band-pass before the feature", gt=0)
    high_hz: float | None = setting(None, "Upper edge of that band-pass", gt=0)
    reference: Literal["none", "average"] = setting("none", "Re-reference over the selected electrodes")
    frame_zscore: bool = setting(False, "Standardise each sample across the selected electrodes")

    @abstractmethod
    def compute(self, windows: Floats, info: SignalInfo) -> Floats:
        """(windows, electrodes, samples) in microvolts to (windows, ...). Each window stands alone."""

    def select(self, values: Floats, picks: list[int]) -> Floats:
        """The part of `compute`'s result that belongs to these electrodes."""
        return values[:, picks]

    def finish(self, values: Floats, info: SignalInfo) -> Floats:
        """Whatever mixes the selected electrodes' values."""
        return values

    def refusal(self, info: SignalInfo) -> str | None:
        """Why this cannot be computed on such data, with what would work; None if it can."""
        return None

    def layout(self, info: SignalInfo) -> Layout:
        """The layout of the finished values, in the feature's own form."""
        probe = np.random.default_rng(0).standard_normal((1, len(info.electrodes), info.samples), np.float32)
        shape = self.finish(self.compute(probe, info), info).shape[1:]
        return Layout(self.gives[0], shape, info, shape[-1:])

    def vector_length(self, layout: Layout) -> int:
        return math.prod(layout.shape)

    def vector_parameters(self, layout: Layout) -> int:
        """How many numbers `fit_vector` learns."""
        return 0

    def fit_vector(self, values: Floats) -> State:
        """Learn from training windows what `to_vector` needs."""
        return {}

    def to_vector(self, state: State, values: Floats) -> Floats:
        return values.reshape(len(values), -1)

    def calibrate(self, values: Floats) -> State:
        """Learn from one person's unlabelled windows what `normalise` needs."""
        return {"mean": values.mean(axis=0), "scale": np.maximum(values.std(axis=0), 1e-6)}

    def normalise(self, calibration: State, values: Floats) -> Floats:
        return (values - calibration["mean"]) / calibration["scale"]


FEATURES: Registry[Feature] = Registry("feature", "searchlab.features", Feature)
