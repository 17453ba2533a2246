import numpy as np

from searchlab.config.data import DataConfig, WindowConfig
from searchlab.data.loading import load_dataset

CHANNELS = ("Fz", "Cz", "Pz")


def load(path, window=None, **data):
    return load_dataset(DataConfig.parse({"path": path, **data}, "study: data"), WindowConfig(**window or {}))


def said(dataset, *words):
    """Whether one note holds all the words."""
    return any(all(word in note for word in words) for note in dataset.notes)


def noise(seed=0, channels=3, seconds=8, rate=128):
    """Microvolts, to two decimals so that text holds them exactly."""
    return (20 * np.random.default_rng(seed).standard_normal((channels, round(seconds * rate)))).round(2)


def write_npz(path, signal, channels=CHANNELS, rate=128, **more):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savez(path, data=signal, channels=channels, rate=rate, **more)
    return path


def write_manifest(folder, *rows, header="file,subject,label"):
    (folder / "recordings.csv").write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")
    return folder / "recordings.csv"


def as_raw(signal, channels=CHANNELS, rate=128, types="eeg"):
    import mne

    return mne.io.RawArray(signal * 1e-6, mne.create_info(list(channels), rate, types), verbose="error")
