"""ELCCS's clustering of one DEAP-sized subject, against a loop over scikit-learn: `python -m benchmarks.elccs`."""

import warnings

import numpy as np
from scipy.spatial.distance import pdist, squareform
from sklearn.cluster import spectral_clustering

from benchmarks.side_by_side import compare, print_table
from searchlab.channels.spectral import upper_cluster

# 40 trials of 60 s, 4 bands, 2 hemispheres of 14 electrodes.
PROBLEMS, ELECTRODES, LOOPED = 40 * 60 * 4 * 2, 14, 300


def one_by_one(values):
    gaps = pdist(values[:, None])
    similarity = np.exp(-0.5 * (squareform(gaps) / np.median(gaps)) ** 2)
    side = spectral_clustering(similarity, n_clusters=2, random_state=0) == 1
    return side if values[side].mean() > values[~side].mean() else ~side


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    entropies = np.random.default_rng(0).standard_normal((PROBLEMS, ELECTRODES))
    ours, theirs, found, expected = compare(
        lambda: upper_cluster(entropies), lambda: [one_by_one(values) for values in entropies[:LOOPED]]
    )
    same = (found[:LOOPED] == expected).all(axis=1).mean()
    rival = f"scikit-learn's spectral clustering, timed on {LOOPED} and scaled; {same:.0%} of its cuts are the same"
    print_table([(f"ELCCS, {PROBLEMS:,} clusterings", rival, ours, theirs * PROBLEMS / LOOPED, 50)])
