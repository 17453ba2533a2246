"""A feature of your own. `searchlab run examples/own-part.yaml` searches it beside the built-in ones."""

import numpy as np

from searchlab import Feature, setting


class LineLength(Feature):
    """The mean distance between samples `lag` apart, on each electrode."""

    separable = True  # It mixes no electrodes, so it is computed once and cached.

    lag: int = setting(1, "Samples between the two ends of a step", search={"low": 1, "high": 8}, ge=1)

    def compute(self, windows, info):
        """(windows, electrodes, samples) in microvolts to (windows, electrodes, 1)."""
        steps = np.abs(windows[..., self.lag :] - windows[..., : -self.lag])
        return np.log(steps.mean(axis=-1, keepdims=True) + 1e-6)
