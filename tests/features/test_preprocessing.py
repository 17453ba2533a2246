import numpy as np
import pytest
from scipy import signal

from searchlab.errors import InputError
from searchlab.features.base import Feature, Form
from searchlab.features.de import DifferentialEntropy
from tests.features.examples import dataset_of, noise, values_of


class Samples(Feature):
    """A user's feature, whose refusal never calls its parent's."""

    def compute(self, windows, info):
        return windows

    def refusal(self, info):
        return None


def test_the_baseline_template_follows_the_windows_start():
    pattern, own = noise(2, 3, 128), noise(2, 3, 640, seed=1)
    wobble = noise(2, 3, 128, seed=2)
    baselines = np.concatenate([noise(2, 3, 50), pattern + wobble, pattern - wobble], axis=-1)
    cut = {"window": 1.5, "step": 0.3}
    found = values_of(Samples(baseline="signal"), dataset_of(own + np.tile(pattern, 5), baselines, **cut))
    np.testing.assert_allclose(found, values_of(Samples(), dataset_of(own, **cut)), atol=1e-4)


def test_a_baseline_under_a_second_gives_its_mean():
    signals, baselines = noise(1, 2, 256), noise(1, 2, 25, seed=1)
    found = values_of(Samples(baseline="signal"), dataset_of(signals, baselines))
    np.testing.assert_allclose(found, signals - baselines.mean(axis=-1, keepdims=True), atol=1e-5)


def test_the_baselines_mean_feature_is_subtracted():
    signals, baselines = noise(2, 3, 256), 3 * noise(2, 3, 384, seed=1)
    during, before = (values_of(DifferentialEntropy(), dataset_of(x, window=1)) for x in (signals, baselines))
    found = values_of(DifferentialEntropy(baseline="feature"), dataset_of(signals, baselines, window=1))
    np.testing.assert_allclose(found, during - before.reshape(2, 3, 3, 5).mean(axis=1).repeat(2, axis=0), atol=1e-5)


def test_a_baseline_shorter_than_the_window_keeps_its_level():
    dataset = dataset_of(noise(8, 8, 512), 3 * noise(8, 8, 384, seed=1), window=4)
    found = values_of(DifferentialEntropy(baseline="feature", bands="broad"), dataset)
    assert found.mean() == pytest.approx(-np.log(3), abs=0.03)


def test_one_missing_baseline_is_named():
    dataset = dataset_of(noise(2, 2, 256), [noise(2, 128), noise(2, 0)])
    with pytest.raises(InputError, match="EEG trial 1 of subject s has no baseline"):
        values_of(Samples(baseline="signal"), dataset)


@pytest.mark.parametrize(("low", "high"), [(8, 30), (4, None), (None, 20)])
def test_the_band_pass_is_scipys_butterworth(low, high):
    windows = noise(2, 2, 256) + 100
    expected = np.pad(windows.astype(float), ((0, 0), (0, 0), (512, 512)), mode="symmetric")
    for edge, kind in ((low, "highpass"), (high, "lowpass")):
        if edge:
            expected = signal.sosfiltfilt(signal.butter(4, edge, kind, fs=128, output="sos"), expected)
    found = values_of(Samples(low_hz=low, high_hz=high), dataset_of(windows))
    np.testing.assert_allclose(found, expected[..., 512:-512], atol=1e-3)


def test_the_reference_is_the_mean_of_the_selected_and_spares_a_lone_electrode():
    windows = noise(2, 4, 256)
    feature, dataset = Samples(reference="average"), dataset_of(windows)
    found = values_of(feature, dataset, ["F3", "F4"])
    np.testing.assert_allclose(found[:, 0], (windows[:, 0] - windows[:, 1]) / 2, atol=1e-5)
    np.testing.assert_array_equal(values_of(feature, dataset, ["F3"]), windows[:, :1])


def test_the_frame_zscore_standardises_each_sample():
    found = values_of(Samples(frame_zscore=True), dataset_of(noise(2, 8, 256)), ["F3", "C3", "Oz"])
    np.testing.assert_allclose(found.mean(axis=1), 0, atol=1e-4)
    np.testing.assert_allclose(found.std(axis=1), 1, atol=1e-4)


@pytest.mark.parametrize("count", [1, 2])
def test_the_frame_zscore_keeps_the_waveform_of_one_or_two_electrodes(count):
    windows = noise(1, count, 256)
    found = values_of(Samples(frame_zscore=True), dataset_of(windows))
    assert np.corrcoef(found[0, 0], windows[0, 0])[0, 1] > 0.999
    assert found.std() == pytest.approx(1, abs=1e-4)


def test_a_users_feature_is_checked_too():
    class Waves(Samples):
        gives = (Form.SIGNAL,)

    assert "half the sampling rate" in Samples(low_hz=70).check(dataset_of(noise(1, 2, 256)).info)
    assert "no meaning" in Waves(baseline="feature").check(dataset_of(noise(1, 2, 256), noise(1, 2, 128)).info)
