"""Electrode subsets rated in closed form, against refitting scikit-learn: `python -m benchmarks.subset_scores`."""

import numpy as np
from sklearn.linear_model import RidgeClassifier
from sklearn.preprocessing import StandardScaler

from benchmarks.side_by_side import compare, print_table
from searchlab.channels.subset_scorer import SubsetScorer, grouped_splits

SUBSETS, REFITTED = 5000, 40


def refit(folds, labels, subset):
    predicted = np.empty_like(labels)
    for scaled, train, held_out in folds:
        columns = scaled[:, subset].reshape(len(labels), -1)
        model = RidgeClassifier(class_weight="balanced").fit(columns[train], labels[train])
        predicted[held_out] = model.predict(columns[held_out])
    return np.mean([np.mean(predicted[labels == label] == label) for label in (0, 1)])


def measure(windows, electrodes, count):
    rng = np.random.default_rng(0)
    labels = rng.integers(2, size=windows)
    values = rng.standard_normal((windows, electrodes, 5))
    values[:, :3] += 0.3 * labels[:, None, None]
    splits = grouped_splits(np.arange(windows) // 30, labels, 5)
    subsets = rng.permuted(np.tile(np.arange(electrodes) < count, (SUBSETS, 1)), axis=1)
    # The rival's scaling is done once and not timed; our set-up is timed.
    flat = values.reshape(windows, -1)
    folds = [(StandardScaler().fit(flat[a]).transform(flat).reshape(values.shape), a, b) for a, b in splits]
    ours, theirs, scores, expected = compare(
        lambda: SubsetScorer(values, labels, splits).score(subsets),
        lambda: [refit(folds, labels, subset) for subset in subsets[:REFITTED]],
    )
    np.testing.assert_allclose(scores[:REFITTED], expected, atol=1e-9)
    work = f"1,000 subsets of {count} among {electrodes} electrodes; {windows:,} windows, 5 bands, 5 folds"
    return work, "scikit-learn's ridge, equal scores", 1000 * ours / SUBSETS, 1000 * theirs / REFITTED, 300


if __name__ == "__main__":
    print_table([measure(720, 19, 4), measure(2400, 32, 4), measure(2400, 32, 8), measure(2400, 62, 16)])
