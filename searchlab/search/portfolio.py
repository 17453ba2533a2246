"""The trials that open a search: cheap pipelines that are strong on most EEG, so that a front comes in seconds."""

from collections.abc import Mapping
from typing import Any

from optuna.distributions import BaseDistribution

from searchlab.search.drawing import holds
from searchlab.search.space import Space, choice_label

# (strategy, electrodes, features)
_OPENINGS = (
    ("greedy", 4, "covariance"),
    ("greedy", 4, "de"),
    ("all", None, "covariance"),
    ("greedy", 6, "covariance"),
    ("greedy", 2, "covariance"),
    ("all", None, "de"),
    ("greedy", 8, "covariance"),
    ("greedy", 2, "de"),
)
_PREFERRED = {"features.covariance.bands": "theta-alpha-beta", "model.logistic.strength": 100.0}


def openings(space: Space) -> list[dict[str, Any]]:
    """Draws for those openings that the space holds."""
    dimensions = space.dimensions()
    model = next((name for name in ("logistic", "lda") if name in space.models), None)
    found = []
    for strategy, count, features in _OPENINGS:
        draws: dict[str, Any] = {"channels": strategy, "features": features, "model": model}
        if count is not None:
            draws[f"channels.{strategy}.count"] = count
        if all(name in dimensions and holds(dimensions[name], value) for name, value in draws.items()):
            liked = _PREFERRED | {"channels.greedy.pairs": features == "covariance"}
            allowed = {name: own for name, own in liked.items() if name in dimensions and holds(dimensions[name], own)}
            found.append(default_draws(space, dimensions) | allowed | draws)
    return found


def default_draws(space: Space, dimensions: Mapping[str, BaseDistribution]) -> dict[str, Any]:
    """Each setting's default, where the space allows it."""
    parts = {
        f"{section}.{name}": own.part for section, named in space.sections().items() for name, own in named.items()
    }
    defaults = {
        f"{prefix}.{setting}": choice_label(field.default)
        for prefix, part in (parts | {"training": space.training.part}).items()
        for setting, field in part.model_fields.items()
        if not field.is_required()
    }
    return {name: value for name, value in defaults.items() if name in dimensions and holds(dimensions[name], value)}
