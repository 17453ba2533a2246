import mne
import numpy as np
import pytest

from tests.helpers import EIGHT, toy_dataset


@pytest.fixture(scope="session")
def arrays():
    """Epochs (48, 8, 256) in microvolts at 128 Hz, their labels and their subjects. C3 tells the class."""
    dataset = toy_dataset(subjects=6, trials=8, seconds=2)
    labels, subjects = zip(*((trial.label, trial.subject) for trial in dataset.trials), strict=True)
    return np.stack(dataset.signals.signals), np.array(labels), np.array(subjects)


@pytest.fixture
def epochs(arrays):
    import pandas as pd

    signals, labels, subjects = arrays
    events = np.column_stack([512 * np.arange(len(labels)), np.zeros(len(labels), int), 1 + (labels == "b")])
    info, metadata = mne.create_info(list(EIGHT), 128, "eeg"), pd.DataFrame({"person": subjects})
    return mne.EpochsArray(signals * 1e-6, info, events, event_id={"a": 1, "b": 2}, metadata=metadata, verbose="error")
