"""Mocks of the licensed data sets and of PhysioNet's, in the publishers' layouts.

Each writer returns the path for `data.path`. A signal is seeded noise on an offset of `mark(...)`, which differs for
every subject, session, trial and channel. With `planted`, channel 3 carries a 10 Hz rhythm that grows with the class.

DEAP's shapes are fixed (52 MB a subject): shorten a study on it with `data.crop=[0, 4]`. The others take `seconds`.
"""

import pickle
import struct

import numpy as np
from scipy.io import savemat

SEED_SECONDS = (235, 233, 206, 238, 185, 195, 237, 216, 265, 237, 235, 233, 235, 238, 206)
SEED_LABELS = (1, 0, -1, -1, 0, 1, -1, 0, 1, 1, 0, -1, 0, 1, -1)
SEED_IV_LABELS = (
    (1, 2, 3, 0, 2, 0, 0, 1, 0, 1, 2, 1, 1, 1, 2, 3, 2, 2, 3, 3, 0, 3, 0, 3),
    (2, 1, 3, 0, 0, 2, 0, 2, 3, 3, 2, 3, 2, 0, 1, 1, 2, 1, 0, 3, 0, 1, 3, 1),
    (1, 2, 2, 1, 3, 3, 3, 1, 1, 2, 1, 0, 2, 3, 3, 0, 2, 3, 0, 0, 2, 0, 1, 0),
)
DREAMER_SECONDS = (199, 131, 348, 166, 136, 190, 192, 394, 145, 67, 96, 181, 368, 170, 308, 195, 256, 186)
DREAMER_CHANNELS = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
BASELINE_SHIFT = 0.5
"""Added to a baseline's offset."""


def mark(subject, session, trial, channel):
    """The mean of a mock signal. All four count from 1."""
    return channel + 64 * (trial - 1) + 2560 * (session - 1) + 7680 * ((subject - 1) % 8)


def _signal(subject, session, trial, channels, samples, rate, strength, shift=0.0):
    rng = np.random.default_rng([subject, session, trial, int(shift > 0)])
    signal = 30 * rng.random((channels, samples), np.float32)
    signal[2 % channels] += 15 * strength * np.sin(2 * np.pi * (10 * np.arange(samples) / rate + rng.random()))
    signal -= signal.mean(axis=1, keepdims=True)
    signal += shift + mark(subject, session, trial, np.arange(1, channels + 1))[:, None]
    return signal


def deap_ratings(subject):
    """(40, 4). Trial 1 is rated exactly 5 throughout."""
    ratings = np.random.default_rng(subject).uniform(1, 9, (40, 4)).round(2)
    ratings[0] = 5
    return ratings


def write_deap(folder, subjects=2, form="python", planted=True, dtype=np.float32):
    """`form` is python (as Python 2 pickled it), python3 or matlab. The real files hold float64."""
    target = folder / f"data_preprocessed_{form.removesuffix('3')}"
    target.mkdir(parents=True, exist_ok=True)
    for subject in range(1, subjects + 1):
        ratings, data = deap_ratings(subject), np.empty((40, 40, 8064), dtype)
        for trial in range(40):
            data[trial, :, :384] = _signal(subject, 1, trial + 1, 40, 384, 128, 0, BASELINE_SHIFT)
            data[trial, :, 384:] = _signal(subject, 1, trial + 1, 40, 7680, 128, planted * (ratings[trial, 0] > 5))
        content = {"labels": ratings, "data": data}
        if form == "matlab":
            savemat(target / f"s{subject:02}.mat", content)
        else:
            pickled = python2_pickle(content) if form == "python" else pickle.dumps(content)
            (target / f"s{subject:02}.dat").write_bytes(pickled)
    return folder


def python2_pickle(arrays):
    """A dict of arrays with its bytes under the BINSTRING opcode, which Python 3 would decode as ASCII."""

    def string(content):
        return b"T" + struct.pack("<i", len(content)) + content

    def integers(values):
        return b"(" + b"".join(b"J" + struct.pack("<i", value) for value in values) + b"t"

    pieces = [b"\x80\x02}("]
    for key, array in arrays.items():
        dtype = b"cnumpy\ndtype\n" + string(array.dtype.str[1:].encode()) + b"K\x00K\x01\x87R"
        dtype += b"(K\x03" + string(b"<") + b"NNNJ\xff\xff\xff\xffJ\xff\xff\xff\xffK\x00tb"
        pieces += [string(key.encode()), b"cnumpy.core.multiarray\n_reconstruct\ncnumpy\nndarray\n"]
        pieces += [integers([0]), string(b"b"), b"\x87R(K\x01", integers(array.shape), dtype, b"\x89"]
        pieces += [string(array.tobytes()), b"tb"]
    return b"".join([*pieces, b"u."])


def _seed_session(signal_file, feature_file, subject, session, strengths, seconds, window):
    # As text, `eeg10` comes before `eeg2`.
    trials = sorted(range(1, len(strengths) + 1), key=str)
    prefix = ("djc", "jl", "ww")[(subject - 1) % 3]
    if signal_file:
        signal_file.parent.mkdir(parents=True, exist_ok=True)
        signals = {
            f"{prefix}_eeg{trial}": _signal(
                subject, session, trial, 62, 200 * seconds[trial - 1] + 1, 200, strengths[trial - 1]
            )
            for trial in trials
        }
        savemat(signal_file, signals)
    if feature_file:
        feature_file.parent.mkdir(parents=True, exist_ok=True)
        features = {}
        for trial in trials:
            shape = (62, seconds[trial - 1] // window, 5)
            values = 0.01 * np.random.default_rng([subject, session, trial]).standard_normal(shape) + np.arange(5) / 10
            values[2, :, 2] += 0.2 * strengths[trial - 1]
            values += mark(subject, session, trial, np.arange(1, 63))[:, None, None]
            for shift, name in enumerate(("de_LDS", "de_movingAve", "psd_LDS", "psd_movingAve")):
                features[f"{name}{trial}"] = values + 100_000 * shift
            features[f"dasm_LDS{trial}"] = values[:27]
        savemat(feature_file, features)


def write_seed(folder, subjects=2, sessions=3, seconds=4, signals=True, features=True, planted=True):
    """`seconds=None` gives the clips their real lengths."""
    for subject in range(1, subjects + 1):
        for session in range(1, sessions + 1):
            name = f"{subject}_{('20131027', '20131030', '20131107')[session - 1]}.mat"
            _seed_session(
                signals and folder / "Preprocessed_EEG" / name,
                features and folder / "ExtractedFeatures" / name,
                subject,
                session,
                [planted * (label + 1) for label in SEED_LABELS],
                [seconds] * 15 if seconds else SEED_SECONDS,
                window=1,
            )
    for own in ("Preprocessed_EEG", "ExtractedFeatures"):
        if (folder / own).is_dir():
            savemat(folder / own / "label.mat", {"label": np.array([SEED_LABELS], np.int16)})
            (folder / own / "readme.txt").write_text("A mock.")
    return folder


def write_seed_iv(folder, subjects=2, sessions=3, seconds=8, signals=True, features=True, planted=True):
    for subject in range(1, subjects + 1):
        for session in range(1, sessions + 1):
            # The later session has the earlier date here: only the folder may decide.
            name = f"{session}/{subject}_2016112{9 - session}.mat"
            _seed_session(
                signals and folder / "eeg_raw_data" / name,
                features and folder / "eeg_feature_smooth" / name,
                subject,
                session,
                [planted * label for label in SEED_IV_LABELS[session - 1]],
                [seconds] * 24,
                window=4,
            )
            eye = folder / "eye_feature_smooth" / name
            eye.parent.mkdir(parents=True, exist_ok=True)
            savemat(eye, {"eye_1": np.ones((31, 2))})
    (folder / "ReadMe.txt").write_text("A mock.")
    return folder


def dreamer_ratings(subject):
    """(3, 18): valence, arousal and dominance, each with every rating from 1 to 5."""
    rng = np.random.default_rng(subject)
    return np.array([rng.permutation(np.arange(18) % 5 + 1) for _ in range(3)], np.uint8)


def _cells(items, shape):
    cells = np.empty(len(items), object)
    for place, item in enumerate(items):
        cells[place] = item
    return cells.reshape(shape)


def write_dreamer(folder, subjects=2, seconds=4, baseline_seconds=4, planted=True):
    """`seconds=None` gives the clips their real lengths; the real baselines last 61 s."""
    people = []
    for subject in range(1, subjects + 1):
        ratings, lengths = dreamer_ratings(subject), [seconds] * 18 if seconds else DREAMER_SECONDS
        stimuli = [
            _signal(subject, 1, clip + 1, 14, 128 * lengths[clip], 128, planted * (ratings[0, clip] > 3)).T
            for clip in range(18)
        ]
        baselines = [
            _signal(subject, 1, clip + 1, 14, 128 * baseline_seconds, 128, 0, BASELINE_SHIFT).T for clip in range(18)
        ]
        heart = _cells([np.zeros((256, 2))] * 18, (18, 1))
        people.append(
            {
                "Age": "25",
                "Gender": "female",
                "EEG": {"baseline": _cells(baselines, (18, 1)), "stimuli": _cells(stimuli, (18, 1))},
                "ECG": {"baseline": heart, "stimuli": heart},
                "ScoreValence": ratings[0, :, None],
                "ScoreArousal": ratings[1, :, None],
                "ScoreDominance": ratings[2, :, None],
            }
        )
    content = {
        "Data": _cells(people, (1, subjects)),
        "EEG_SamplingRate": 128,
        "ECG_SamplingRate": 256,
        "EEG_Electrodes": _cells(DREAMER_CHANNELS, (1, 14)),
        "noOfSubjects": subjects,
        "noOfVideoSequences": 18,
        **dict.fromkeys(("Disclaimer", "Provider", "Version", "Acknowledgement"), "A mock."),
    }
    folder.mkdir(parents=True, exist_ok=True)
    savemat(folder / "DREAMER.mat", {"DREAMER": content})
    return folder / "DREAMER.mat"


def write_edf(path, signal, channels, rate, annotations=(), unit="uV"):
    """`signal` is (channels, samples) in `unit`; an annotation is (onset, duration, text)."""
    import edfio

    path.parent.mkdir(parents=True, exist_ok=True)
    signals = [
        edfio.EdfSignal(np.asarray(row, float), rate, label=name, physical_dimension=unit)
        for row, name in zip(signal, channels, strict=True)
    ]
    edfio.Edf(signals, annotations=[edfio.EdfAnnotation(*own) for own in annotations]).write(path)
    return path


def write_physionet_mi(folder, subjects=(1, 2), runs=(4, 8, 12), cues=4, channels=("Fc5.", "C3..", "Cz..", "C4..")):
    """Cues alternate between T1 and T2. Subject 88 is at 128 Hz, as in the real set."""
    for subject in subjects:
        rate = 128 if subject == 88 else 160
        for run in runs:
            parts = [
                _signal(subject, run % 3 + 1, cue + 1, len(channels), 8 * rate, rate, cue % 2) for cue in range(cues)
            ]
            notes = [(8 * cue, 4, "T0") for cue in range(cues)]
            notes += [(8 * cue + 4, 4, f"T{cue % 2 + 1}") for cue in range(cues)]
            file = folder / f"S{subject:03}" / f"S{subject:03}R{run:02}.edf"
            write_edf(file, np.hstack(parts) + run / 100, channels, rate, notes if run > 2 else [(0, 8 * cues, "T0")])
            file.with_suffix(".edf.event").write_bytes(b"\0")
    return folder
