"""Each feature against a plain computation."""

from dataclasses import replace

import mne
import numpy as np
import pytest
import pywt
from pyriemann.geometry.mean import mean_logeuclid, mean_riemann
from pyriemann.geometry.tangentspace import tangent_space
from scipy import signal
from sklearn.covariance import oas
from sklearn.linear_model import LogisticRegression

from searchlab.features.base import FEATURES
from searchlab.features.covariance import Covariance
from tests.features.examples import dataset_of, noise, values_of

WINDOWS = noise(6, 4, 256).cumsum(axis=-1) / 8 + noise(6, 4, 256, seed=1) + noise(6, 1, 256, seed=2)
DATASET = dataset_of(WINDOWS)
STANDARD = [(1, 4), (4, 8), (8, 13), (13, 30), (30, 45)]
TAPER = ("tukey", 0.25)


def values(name, dataset=DATASET, **settings):
    return values_of(FEATURES.get(name)(**settings), dataset)


def integrate(hz, density, edges):
    inside = [(hz >= low) & (hz <= high) for low, high in edges]
    return np.stack([np.trapezoid(density[..., band], hz[band]) for band in inside], axis=-1)


def power(edges):
    return integrate(*signal.periodogram(WINDOWS.astype(float), 128, TAPER), edges)


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=2e-4, atol=2e-4)


def test_band_power_is_the_periodograms_integral():
    expected = power(STANDARD)
    assert_close(values("band-power", scale="absolute"), expected)
    assert_close(values("band-power"), np.log(expected))
    assert_close(values("band-power", scale="relative"), np.log(expected / expected.sum(axis=-1, keepdims=True)))
    assert_close(values("psd", resolution=4), 10 * np.log10(power([(f, f + 4) for f in range(1, 42, 4)]) / 4))


def test_a_rhythms_variance_lands_in_its_band_even_beside_strong_mains():
    time = np.arange(512) / 128
    rhythm = 4 * np.sin(2 * np.pi * 10.3 * time) + 200 * np.sin(2 * np.pi * 50.1 * time + 1)
    found = values("band-power", dataset_of(rhythm[None, None], window=4), scale="absolute")
    np.testing.assert_allclose(found[0, 0], [0, 0, 8, 0, 0], atol=0.1)


def test_differential_entropy_by_band_and_time_slice():
    variances = np.concatenate([power(STANDARD), WINDOWS.reshape(6, 4, 8, 32).var(axis=-1)], axis=-1)
    assert_close(values("de", slices=8), 0.5 * np.log(2 * np.pi * np.e * variances))
    assert FEATURES.get("de")(slices=8).layout(DATASET.info).blocks == (5, 8)
    assert "258 samples" in FEATURES.get("de")(slices=129).check(DATASET.info)


def test_waveform_features():
    x, first, second = (np.diff(WINDOWS.astype(float), order) for order in range(3))
    mobility = first.std(-1) / x.std(-1)
    complexity = second.std(-1) / first.std(-1) / mobility
    assert_close(values("hjorth"), np.stack([np.log(x.var(-1)), mobility, complexity], axis=-1))
    assert_close(values("mean")[..., 0], x.mean(-1))
    assert_close(values("std")[..., 0], x.std(-1))
    step, extent = np.abs(first).mean(-1), np.abs(x - x[..., :1]).max(-1)
    assert_close(values("katz")[..., 0], np.log10(np.abs(first).sum(-1) / step) / np.log10(extent / step))
    assert_close(values("raw"), x - x.mean(-1, keepdims=True))


@pytest.mark.parametrize("wavelet", ["haar", "db2", "db4", "db8", "sym4", "coif1"])
def test_wavelet_statistics_at_the_deepest_level(wavelet):
    levels = pywt.wavedec(signal.detrend(WINDOWS[2, 1].astype(float), type="constant"), wavelet)
    expected = [np.abs(level).mean() for level in levels] + [level.std() for level in levels]
    assert_close(values("wavelet", wavelet=wavelet, levels=20)[2, 1], expected)


def test_correlation_sequence():
    averages = WINDOWS[1, :, : 3 * 5 * 7].reshape(4, -1, 3).mean(axis=-1)
    expected = [np.corrcoef(averages[:, start : start + 5])[np.triu_indices(4, 1)] for start in range(0, 35, 5)]
    assert_close(values("correlation", L=3, K=5, N=7)[1], expected)
    assert "at least 480 samples" in FEATURES.get("correlation")(L=6).check(DATASET.info)


def test_asymmetry_takes_the_mirror_image_or_else_the_other_side():
    f3, f4, c3, cz = values("de").swapaxes(0, 1)
    assert_close(values("asymmetry"), np.stack([f3 - f4, f4 - f3, c3 - f4, 0 * cz], axis=1))


def test_a_union_joins_its_members():
    union = FEATURES.get("union")(features=["asymmetry", "Hjorth", "de"], bands="aco", low_hz=2)
    members = [values("de", bands="aco", low_hz=2), values("hjorth", low_hz=2)]
    members.append(values("asymmetry", bands="aco", low_hz=2))
    assert_close(values_of(union, DATASET), np.concatenate(members, axis=-1))
    assert union.layout(DATASET.info).blocks == (3, 3, 3)


def test_supplied_vectors_are_averaged_and_never_preprocessed():
    supplied, dataset = FEATURES.get("supplied"), dataset_of(np.arange(10.0)[None, None], rate=5, supplied=5)
    assert_close(values("supplied", dataset), [[[2.5, 3.5, 4.5, 5.5, 6.5]]])
    assert "cannot be filtered" in supplied(low_hz=1).check(dataset.info)
    assert "holds signal" in supplied().check(replace(dataset.info, supplied_values=0))


def test_covariance_is_the_cross_spectrums_integral():
    hz, cross = signal.csd(WINDOWS[:, :, None], WINDOWS[:, None], 128, TAPER, nperseg=256)
    expected = np.moveaxis(integrate(hz, cross.real, STANDARD), -1, 1)
    assert_close(values("covariance", bands="standard", shrinkage=0), expected)


def test_shrinkage_is_scikit_learns():
    x = WINDOWS[0].astype(float)
    assert_close(Covariance().finish(np.cov(x, bias=True)[None, None], DATASET.info)[0, 0], oas(x.T)[0])


def test_tangent_space_and_recentring_are_pyriemanns():
    feature = Covariance(bands="alpha+beta")
    matrices = values_of(feature, DATASET)
    bands = matrices.swapaxes(0, 1).astype(float)
    expected = np.hstack([tangent_space(band, mean_logeuclid(band[:4])) for band in bands])
    assert_close(feature.to_vector(feature.fit_vector(matrices[:4]), matrices), expected)
    recentred = feature.normalise(feature.calibrate(matrices), matrices)
    np.testing.assert_allclose(mean_riemann(recentred[:, 0].astype(float)), np.eye(4), atol=0.02)


def test_the_tangent_space_tells_real_fists_from_feet(recordings):
    trials, labels = [], []
    for run in (6, 10, 14):
        raw = mne.io.read_raw_edf(next((recordings / "eegmmidb").rglob(f"*R{run:02}.edf")), verbose="error")
        samples = raw.get_data(units="uV")
        for event in (event for event in raw.annotations if event["description"] != "T0"):
            trials.append(samples[:, round((event["onset"] + 0.5) * 160) :][:, :480])
            labels.append(event["description"])
    feature, labels, runs = Covariance(bands="motor"), np.array(labels), np.arange(45) // 15
    matrices, scores = values_of(feature, dataset_of(trials, names=raw.ch_names, rate=160, window=3)), []
    for train in (runs != run for run in range(3)):
        vectors = feature.to_vector(feature.fit_vector(matrices[train]), matrices)
        scores.append(LogisticRegression().fit(vectors[train], labels[train]).score(vectors[~train], labels[~train]))
    assert np.mean(scores) > 0.85
