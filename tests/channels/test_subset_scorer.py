import numpy as np
import pytest
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from searchlab.channels.subset_scorer import SubsetScorer, grouped_splits

GROUPS = np.arange(180) // 10


def problem(classes, *shape):
    rng = np.random.default_rng(0)
    labels = np.minimum(GROUPS % 4, classes - 1)
    values = rng.standard_normal((180, *shape)) * rng.uniform(1, 50, shape) + 100
    return (values.T + labels).T, labels, grouped_splits(GROUPS, labels, 4)


def refit(columns, labels, splits, method="predict"):
    model = make_pipeline(StandardScaler(), RidgeClassifier(alpha=3, class_weight="balanced"))
    return cross_val_predict(model, columns.reshape(180, -1), labels, cv=splits, method=method)


@pytest.mark.parametrize("classes", [2, 3])
def test_scores_equal_refitting_scikit_learn(classes):
    values, labels, splits = problem(classes, 8, 4)
    values[:, 5] = 0.1
    subsets = np.array([[int(bit) for bit in f"{mask:08b}"] for mask in (1, 7, 200, 127, 251, 255)], bool)
    expected = [balanced_accuracy_score(labels, refit(values[:, subset], labels, splits)) for subset in subsets]
    np.testing.assert_allclose(SubsetScorer(values, labels, splits, alpha=3).score(subsets), expected)


def test_a_pairs_column_needs_both_electrodes_and_the_error_is_balanced():
    values, labels, splits = problem(2, 5)
    needs = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [0, 1, 1]], bool)
    scorer = SubsetScorer(values, labels, splits, needs, alpha=3)
    found = scorer.score(np.array([[1, 1, 0], [1, 0, 1]], bool), "squared_error")
    for score, columns in zip(found, ([0, 1, 3], [0, 2]), strict=True):
        errors = (refit(values[:, columns], labels, splits, "decision_function") - (2 * labels - 1)) ** 2
        assert score == pytest.approx(np.mean([errors[labels == label].mean() for label in (0, 1)]))
    assert scorer.score(np.zeros((1, 3), bool), "squared_error") == pytest.approx(1)


def test_inner_folds_keep_groups_whole_and_hold_every_class():
    _, labels, splits = problem(3, 1)
    assert sorted(np.concatenate([held_out for _, held_out in splits])) == list(range(180))
    for train, held_out in splits:
        assert not set(GROUPS[train]) & set(GROUPS[held_out])
        assert set(labels[held_out]) == {0, 1, 2}
