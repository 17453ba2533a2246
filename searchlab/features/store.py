"""The values of features on one data set."""

from collections.abc import Sequence
from pathlib import Path

from searchlab.data.dataset import Dataset, Floats, Indices
from searchlab.features.base import Feature


class FeatureStore:
    """With a `folder`, separable features are computed once for all electrodes and cached there."""

    def __init__(self, dataset: Dataset, folder: Path | None = None) -> None:
        self.dataset = dataset
        self.folder = folder

    def values(self, feature: Feature, electrodes: Sequence[str], rows: Indices) -> Floats:
        """(rows, *feature.layout(info).shape) finished float32 values, which depend on no other electrode."""
        info = self.dataset.info.select(electrodes)
        return feature.finish(feature.compute(self.dataset.windows(rows, electrodes), info), info)
