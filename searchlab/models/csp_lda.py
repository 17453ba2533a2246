"""Common spatial patterns, then LDA."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from searchlab.config.parts import setting
from searchlab.data.dataset import Floats, Indices
from searchlab.features.base import Form, Layout, State
from searchlab.models.base import Examples, FitContext, Model, Predictor, TrainingDivergedError
from searchlab.models.lda import Lda, Shrinkage


class CspLda(Model):
    """LDA on the log power of spatial filters, fitted band by band. With several bands this is filter-bank CSP."""

    name: ClassVar[str] = "csp-lda"
    takes: ClassVar[tuple[Form, ...]] = (Form.COVARIANCE,)

    filters: int = setting(4, "For each band; at most one for each electrode", search=[2, 4, 6], ge=1)
    shrinkage: Shrinkage = setting("auto", "LDA's, from 0 to 1; 'auto' is Ledoit and Wolf's estimate")

    def parameter_count(self, layout: Layout, classes: int) -> int:
        powers = self._power_layout(layout)
        return powers.shape[0] * layout.shape[1] + self._lda().parameter_count(powers, classes)

    def multiply_adds(self, layout: Layout, classes: int) -> int:
        powers, electrodes = self._power_layout(layout), layout.shape[1]
        return powers.shape[0] * electrodes * (electrodes + 1) + self._lda().multiply_adds(powers, classes)

    def fit(self, examples: Examples, layout: Layout, classes: int, context: FitContext) -> State:
        count = min(self.filters, layout.shape[1])
        bands = examples.values.swapaxes(0, 1)
        filters = np.stack([_spatial_filters(band, examples.labels, count) for band in bands]).astype(np.float32)
        powers = replace(examples, values=_log_power(filters, examples.values))
        return {"filters": filters} | self._lda().fit(powers, self._power_layout(layout), classes, context)

    def predictor(self, state: State, layout: Layout, classes: int, device: str = "cpu") -> Predictor:
        classify = self._lda().predictor(state, self._power_layout(layout), classes)
        return lambda values: classify(_log_power(state["filters"], values))

    def _lda(self) -> Lda:
        return Lda(shrinkage=self.shrinkage)

    def _power_layout(self, layout: Layout) -> Layout:
        bands, electrodes, _ = layout.shape
        return Layout(Form.VECTOR, (bands * min(self.filters, electrodes),), layout.info)


def _spatial_filters(covariances: Floats, labels: Indices, count: int) -> Floats:
    """(electrodes, count): in turn for each class, the next filter that gives it the largest share of the power."""
    means = np.stack([covariances[labels == label].mean(axis=0, dtype=np.float64) for label in np.unique(labels)])
    if not np.isfinite(means).all():
        raise TrainingDivergedError("the features hold values that are not finite.")
    variances, directions = np.linalg.eigh(means.sum(axis=0))
    # Directions without power (a flat electrode, an average reference) must not pass for telling ones.
    whitening = directions / np.sqrt(np.maximum(variances, 1e-5 * variances[-1] + 1e-30))
    ranked = whitening @ np.linalg.eigh(whitening.T @ means @ whitening)[1][..., ::-1]
    return np.stack([ranked[turn % len(means), :, turn // len(means)] for turn in range(count)], axis=1)


def _log_power(filters: Floats, covariances: Floats) -> Floats:
    """(windows, bands * filters). The filters give the training data a power near 1, hence the floor."""
    power = (covariances @ filters.astype(np.float64) * filters).sum(axis=2)
    return np.log(np.maximum(power, 1e-6)).reshape(len(covariances), len(filters) * filters.shape[2])
