"""A model that learns nothing, so that a trial costs only its scheduling and book-keeping."""

import numpy as np

from searchlab.config.parts import setting
from searchlab.models.base import Model

_SPAN = {"low": 1e-4, "high": 1.0, "log": True}


class Empty(Model):
    width: int = setting(8, "Counted as parameters", search={"low": 2, "high": 512, "log": True})
    depth: int = setting(1, "Counted as parameters", search=[1, 2, 3])
    kind: str = setting("a", "Unused", search=["a", "b", "c"])
    first: float = setting(0.1, "Unused", search=_SPAN)
    second: float = setting(0.1, "Unused", search=_SPAN)
    third: float = setting(0.1, "Unused", search=_SPAN)

    def parameter_count(self, layout, classes):
        return self.width * self.depth

    def fit(self, examples, layout, classes, context):
        return {"weights": np.full(self.width * self.depth, context.seed % 2**20, np.float32)}

    def predictor(self, state, layout, classes, device="cpu"):
        rng = np.random.default_rng(int(state["weights"][0]))
        return lambda values: rng.dirichlet(np.ones(classes), len(values))
