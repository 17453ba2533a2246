import shutil

import mne
import mne_bids
import numpy as np
import pytest

from searchlab.errors import InputError
from tests.data.support import as_raw, load, noise, said


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    """Two subjects, with two runs of one task in a session and another task in a second."""
    root = tmp_path_factory.mktemp("bids")
    for subject in (1, 2):
        for session, task, run in (("a", "move", 1), ("a", "move", 2), ("b", "rest", 1)):
            raw = as_raw(noise(10 * subject + run))
            raw.info["bads"] = ["Pz"] if (subject, task) == (2, "rest") else []
            path = mne_bids.BIDSPath(f"0{subject}", session, task, run=run, datatype="eeg", root=root)
            mne_bids.write_raw_bids(raw, path, allow_preload=True, format="BrainVision", verbose="error")
            if task == "move":
                events = "onset\tduration\ttrial_type\tmood\n1\t2\tleft\tglad\n3\t2\tright\tn/a\n5.5\t2\tleft\tsad\n"
                path.update(suffix="events", extension=".tsv").fpath.write_text(events)
    (root / "participants.tsv").write_text("participant_id\tGroup\nsub-01\tA\nsub-02\tC\n")
    shutil.copytree(root / "sub-01", root / "derivatives" / "clean" / "sub-01")
    return root


def described(dataset):
    return [(trial.subject, trial.session, trial.label) for trial in dataset.trials]


def test_labels_come_from_any_column_of_events(root):
    dataset = load(root, format="bids", tasks="move", subjects=2, runs=["2"])
    assert described(dataset) == [("02", "a", label) for label in ("left", "right", "left")]
    np.testing.assert_allclose(dataset.signals.signal(2), noise(22)[:, 704:960], atol=1e-3)
    moods = load(root, format="bids", tasks="move", subjects=1, label="mood", runs_as_sessions=True, span=[0, 1])
    assert described(moods) == [("01", run, label) for run in ("a-run1", "a-run2") for label in ("glad", "sad")]


def test_labels_come_from_participants_or_the_task(root):
    dataset = load(root, format="bids", sessions="b", label="group", events={"A": "patient", "C": "control"})
    assert described(dataset) == [("01", "b", "patient"), ("02", "b", "control")]
    assert [trial.label for trial in load(root, format="bids", label="task").trials] == ["move", "move", "rest"] * 2
    with pytest.raises(InputError, match=r"data\.label: .*'moood'. Did you mean 'mood'"):
        load(root, format="bids", label="moood")
    with pytest.raises(InputError, match=r"data\.tasks: there is no 'mov'. Choose from: move, rest"):
        load(root, format="bids", tasks="mov")


def test_bad_channels_and_unlabelled_recordings_are_reported(root):
    dataset = load(root, format="bids", label="task")
    assert dataset.cap.names == ("Fz", "Cz")
    assert said(dataset, "Pz: marked bad", "sub-02_ses-b")
    assert len(load(root, format="bids", label="task", bad_channels="keep").cap) == 3
    assert said(load(root, format="bids"), "Left out 2 EEG trials with no label")


def test_an_edited_sidecar_is_noticed(root, tmp_path):
    copy = shutil.copytree(root, tmp_path / "copy")
    assert load(copy, format="bids", tasks="move").classes == ("left", "right")
    events = next(copy.glob("sub-01/*/eeg/*events.tsv"))
    events.write_text(events.read_text().replace("right", "up"))
    assert load(copy, format="bids", tasks="move").classes == ("left", "right", "up")


def test_mne_bids_own_data_set(recordings):
    root = recordings / "formats/mne-bids/tiny_bids"
    dataset = load(root, format="bids", events=["show_stimulus"], span=[0, 1])
    raw = mne.io.read_raw(next(root.rglob("*.vhdr")), verbose="error")
    assert (len(dataset.cap), said(dataset, "PO10: marked bad")) == (63, True)
    np.testing.assert_allclose(
        dataset.signals.signal(0), raw.get_data(list(dataset.cap.names), 1000, 6000) * 1e6, rtol=1e-6
    )
