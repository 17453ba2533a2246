"""Optuna's samplers, asked afresh for each trial about a bounded part of the history.

Nothing is kept between trials, so a resumed study goes on where it stopped, and the thousandth draw costs what the
hundredth did.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import optuna
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState, create_trial

from searchlab.evaluation.front import pareto_front
from searchlab.search.drawing import Sample, holds, uniform
from searchlab.search.history import History
from searchlab.store.records import TrialRecord

_STARTUP_TRIALS = 8
_REMEMBERED = 80
_POPULATION = 12
# The most score that TPE gives up to halve the electrodes, and to have a tenth of the parameters.
_PRICE_OF_ELECTRODES = 0.05
_PRICE_OF_PARAMETERS = 0.03

Dimensions = Mapping[str, BaseDistribution]


def sampler_for(name: str, dimensions: Dimensions, history: History, rng: np.random.Generator) -> Sample:
    """The sampler's values for one trial."""
    if name == "tpe" and len(history.trials) >= _STARTUP_TRIALS:
        return _tpe(dimensions, history, rng)
    if name == "nsga2" and len(history.trials) >= _POPULATION:
        return _nsga2(dimensions, history, rng)
    return lambda dimension: uniform(dimensions[dimension], rng)


def electrode_count(trial: TrialRecord) -> int:
    """Also of a trial that failed before its strategy chose."""
    return len(trial.channels) or int(trial.settings.get("channels.count", 1))


def _tpe(dimensions: Dimensions, history: History, rng: np.random.Generator) -> Sample:
    """TPE on the score less a price for size. The prices are drawn anew, so that trials spread along the front.

    Optuna's multi-objective TPE would spend as much on one-electrode models at chance as on useful ones.
    """
    per_doubling, per_decade = rng.random(2) * (_PRICE_OF_ELECTRODES, _PRICE_OF_PARAMETERS)

    def worth(trial: TrialRecord) -> float:
        if trial.state == "failed":
            return -1.0
        price = per_doubling * math.log2(electrode_count(trial)) + per_decade * math.log10(1 + trial.parameters)
        return history.score(trial) - price

    ranked = sorted(history.trials, key=worth, reverse=True)
    leaders = max(3, min(len(ranked), _REMEMBERED) // 8)
    trials = [_frozen(trial.draws, dimensions, [worth(trial)]) for trial in _leaders_and_some(ranked, leaders, rng)]
    sampler = optuna.samplers.TPESampler(
        seed=int(rng.integers(2**32)), n_startup_trials=0, multivariate=False, constant_liar=False
    )
    study, asked = _ask(sampler, ["maximize"], trials)
    return lambda dimension: sampler.sample_independent(study, asked, dimension, dimensions[dimension])


def _nsga2(dimensions: Dimensions, history: History, rng: np.random.Generator) -> Sample:
    """Steady-state NSGA-II: each trial is a child of the fittest so far."""
    front = pareto_front(history.trials)[: _REMEMBERED // 2]
    on_front = {trial.number for trial in front}
    others = [trial for trial in history.trials if trial.number not in on_front]
    trials = []
    for trial in front + others[-_REMEMBERED // 2 :]:
        # Crossover needs every gene in both parents; those that a trial did not use are filled at random.
        genes = {name: uniform(span, rng) for name, span in dimensions.items()} | _within(trial.draws, dimensions)
        values = [history.score(trial), math.log10(1 + trial.parameters), electrode_count(trial)]
        trials.append(_frozen(genes, dimensions, [-1, 99, 9999] if trial.state == "failed" else values))
    sampler = optuna.samplers.NSGAIISampler(population_size=_POPULATION, seed=int(rng.integers(2**32)))
    for frozen in trials:
        frozen.system_attrs[sampler._get_generation_key()] = 0
    study, asked = _ask(sampler, ["maximize", "minimize", "minimize"], trials)
    child = sampler.sample_relative(
        study, asked, {name: span for name, span in dimensions.items() if not span.single()}
    )
    return lambda dimension: child[dimension] if dimension in child else uniform(dimensions[dimension], rng)


def _leaders_and_some(ranked: Sequence[TrialRecord], leaders: int, rng: np.random.Generator) -> list[TrialRecord]:
    rest = rng.permutation(np.arange(leaders, len(ranked)))[: _REMEMBERED - leaders]
    return sorted([*ranked[:leaders], *(ranked[index] for index in rest)], key=lambda trial: trial.number)


def _within(draws: Mapping[str, Any], dimensions: Dimensions) -> dict[str, Any]:
    """The draws that the space still allows: it may have changed since they were made."""
    return {name: value for name, value in draws.items() if name in dimensions and holds(dimensions[name], value)}


def _frozen(draws: Mapping[str, Any], dimensions: Dimensions, values: Sequence[float]) -> FrozenTrial:
    params = _within(draws, dimensions)
    return create_trial(params=params, distributions={name: dimensions[name] for name in params}, values=values)


def _ask(
    sampler: optuna.samplers.BaseSampler, directions: list[str], trials: list[FrozenTrial]
) -> tuple[optuna.Study, FrozenTrial]:
    study = optuna.create_study(study_name="sampling", sampler=sampler, directions=directions)
    study.add_trials(trials)
    study.ask()
    return study, study.get_trials(deepcopy=False, states=(TrialState.RUNNING,))[0]
