"""A study: what to read, what to search, and how to score it."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, field_validator

from searchlab.config.data import DataConfig, WindowConfig
from searchlab.config.section import Section

Protocol = Literal["cross-subject", "cross-session", "within-subject", "pooled"]
Metric = Literal["balanced_accuracy", "accuracy", "macro_f1", "roc_auc", "sensitivity", "specificity"]
FoldCount = Annotated[int, Field(ge=2)] | Literal["leave-one-out"]

_SECONDS = {"s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86400}
_BYTES = {"mb": 1e6, "gb": 1e9, "mib": 2**20, "gib": 2**30}


def _with_units(units: dict[str, Any], example: str) -> BeforeValidator:
    def convert(value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = value.lower().replace(" ", "")
        if re.fullmatch(r"[\d.]+", text):
            return text
        term = rf"(\d+(?:\.\d+)?)({'|'.join(sorted(units, key=len, reverse=True))})"
        if not re.fullmatch(f"(?:{term})+", text):
            raise ValueError(f"expected a value such as {example}, found {value!r}.")
        return sum(float(number) * units[unit] for number, unit in re.findall(term, text))

    return BeforeValidator(convert)


Seconds = Annotated[float, Field(gt=0), _with_units(_SECONDS, "90s, 10m or 1h30m")]
Bytes = Annotated[float, Field(ge=1e6), _with_units(_BYTES, "500MB or 8GB")]


class EvaluationConfig(Section):
    protocol: Protocol | None = Field(default=None, description="Default: the strictest that the data allows")
    folds: FoldCount = Field(default=5, description="Validation folds; fewer if there are fewer groups")
    test: Annotated[float, Field(ge=0, lt=1)] | tuple[str, ...] = Field(
        default=0.25, description="The share of groups that is locked away (0 for none), or a list of them"
    )
    split: Literal["groups", "windows"] = Field(default="groups", description="'windows' shuffles windows, and leaks")
    metric: Metric = Field(default="balanced_accuracy", description="The score to optimise")
    positive: str | None = Field(
        default=None, description="The class of sensitivity and specificity. Default: the second of two, sorted as text"
    )
    outer_folds: FoldCount | None = Field(
        default=None, description="Repeat the whole search inside each of these folds"
    )
    normalisation: Literal["none", "subject"] = Field(
        default="none", description="'subject' normalises each person's features by their own unlabelled data"
    )


class Limits(Section):
    max_channels: int | None = Field(default=None, ge=1, description="The most electrodes in a montage")
    max_parameters: int | None = Field(default=None, ge=1, description="The most learned numbers in a pipeline")
    require: tuple[str, ...] = Field(default=(), description="Electrodes that every montage holds")
    exclude: tuple[str, ...] = Field(default=(), description="Electrodes that no montage holds")


class SearchConfig(Section):
    trials: int = Field(default=200, ge=1, description="Finished trials after which the search ends")
    time_limit: Seconds | None = Field(default=None, description="For one run, final scoring included: 90s, 10m, 8h")
    sampler: Literal["tpe", "nsga2", "random"] = "tpe"
    pruner: Literal["asha", "hyperband", "median", "none"] = "asha"
    seed: int = Field(default=0, ge=0, lt=2**32, description="Seeds the split, the sampler and training")
    workers: int | None = Field(default=None, ge=1, description="Trials at once. Default: as many as fit")
    engine: Literal["ray", "inline"] = Field(default="ray", description="'inline' runs the trials in this process")
    cpus_per_trial: int = Field(default=1, ge=1, description="Also the cap on a trial's threads")
    gpus_per_trial: float | None = Field(
        default=None, ge=0, description="For networks; whole or a fraction. Default: 1 where there is a GPU"
    )
    trial_time_limit: Seconds | None = Field(default=None, description="Stop a trial that takes longer")
    trial_memory_limit: Bytes | None = Field(default=None, description="Stop a trial whose worker holds more: 8GB")
    hang_limit: Seconds = Field(default=1800, description="Stop a trial that shows no progress for this long")
    max_failures: int = Field(default=10, ge=1, description="Failures in a row that stop the study")

    @field_validator("gpus_per_trial")
    @classmethod
    def _whole_above_one(cls, gpus: float | None) -> float | None:
        if gpus is not None and gpus > 1 and gpus != int(gpus):
            raise ValueError("a share above 1 must be a whole number.")
        return gpus


class Study(Section):
    name: str = Field(min_length=1, max_length=200, description="The study's name in the database")
    description: str = Field(default="", description="Shown in the report")
    data: DataConfig
    window: WindowConfig = WindowConfig()
    space: str | dict[str, Any] = Field(default="default", description="A shipped space, a path, or the space itself")
    evaluation: EvaluationConfig = EvaluationConfig()
    limits: Limits = Limits()
    search: SearchConfig = SearchConfig()
