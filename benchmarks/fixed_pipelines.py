"""The field's usual pipelines, built from SciPy, scikit-learn and pyRiemann alone."""

import numpy as np
from pyriemann.channelselection import ElectrodeSelection
from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

BANDS = ((1, 4), (4, 8), (8, 13), (13, 30), (30, 45))


def fixed_scores(dataset, split, band, kept):
    """Balanced accuracy on the split's test rows by pipeline, after a band-pass of each EEG trial."""
    rate, length = dataset.info.rate, dataset.info.samples
    passing = signal.butter(4, band, "bandpass", fs=rate, output="sos")
    trials = [signal.sosfiltfilt(passing, dataset.signals.signal(trial)) for trial in range(len(dataset.trials))]
    places = zip(dataset.window_trial, dataset.window_start, strict=True)
    windows = np.stack([trials[trial][:, start : start + length] for trial, start in places])
    frequencies, density = signal.welch(windows, rate, nperseg=int(rate))
    powers = np.log(
        np.hstack([density[..., (frequencies >= low) & (frequencies < high)].sum(-1) for low, high in BANDS])
    )
    covariances = Covariances("oas").transform(windows)

    def logistic():
        return LogisticRegression(max_iter=2000)

    pipelines = {
        "band power": (powers, make_pipeline(StandardScaler(), logistic())),
        "tangent space": (covariances, make_pipeline(TangentSpace(), logistic())),
        "CSP and LDA": (covariances, make_pipeline(CSP(6), LinearDiscriminantAnalysis())),
        "ElectrodeSelection": (covariances, make_pipeline(ElectrodeSelection(kept), TangentSpace(), logistic())),
    }
    train, test, labels = split.development, split.test, dataset.labels
    return {
        name: balanced_accuracy_score(labels[test], pipeline.fit(values[train], labels[train]).predict(values[test]))
        for name, (values, pipeline) in pipelines.items()
    }
