"""A fitted pipeline that labels new recordings. Neither the search nor the database is imported."""

import os
import sys
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np
from numpy.typing import NDArray

from searchlab.config.data import DataConfig
from searchlab.data.dataset import ArraySignals, Dataset, Floats, Indices, SignalInfo
from searchlab.data.new_recording import load_recording
from searchlab.errors import InputError, SearchlabError, suggest
from searchlab.features.base import State
from searchlab.features.store import FeatureStore
from searchlab.pipeline.description import Description
from searchlab.pipeline.pipeline import EVERYONE, FittedPipeline
from searchlab.pipeline.saving import read_export

if TYPE_CHECKING:
    import pandas as pd

_WINDOWS_AT_ONCE = 1024
_FEW_CALIBRATION_WINDOWS = 10


class Options(TypedDict, total=False):
    """What every way to predict takes."""

    subject: str | int | None
    """Whose model and stored calibration to use, where there is one for each subject."""
    calibration: Any
    """One unlabelled recording of the person or a list of them, for a model with per-subject normalisation."""
    baseline: Any
    """For baseline removal: (start, stop) seconds of the recording, a recording of its own, or one epoch for each."""
    step: float | None
    """Seconds from one window to the next. Default: the study's."""
    rate: float | None
    """Hz, for arrays and for files that state none."""
    channels: Sequence[str] | None
    """An array's rows. Default: those of the training data or the model's own, whichever there are as many of."""
    unit: str | None
    """An array's: V, mV, uV or nV. Default: microvolts, or volts if the values are tiny."""


@dataclass(frozen=True)
class Prediction:
    classes: tuple[str, ...]
    probabilities: Floats
    """(windows, classes)."""
    starts: Floats
    """(windows,) seconds into the recording, or into the epoch."""
    epochs: Indices | None
    """(windows,) the epoch of each; None for a continuous recording."""
    epoch_count: int
    notes: list[str]

    def rows(self) -> list[dict[str, Any]]:
        return [
            {
                **({} if self.epochs is None else {"epoch": int(self.epochs[row])}),
                "start": round(float(start), 6),
                "label": self.classes[int(own.argmax())],
                "probabilities": dict(zip(self.classes, own.tolist(), strict=True)),
            }
            for row, (start, own) in enumerate(zip(self.starts, self.probabilities, strict=True))
        ]

    def flat_rows(self) -> list[dict[str, Any]]:
        """With a column `p(LABEL)` for each class."""
        rows = self.rows()
        for row in rows:
            row |= {f"p({label})": value for label, value in row.pop("probabilities").items()}
        return rows

    def by_example(self) -> Floats:
        """The mean over each epoch's windows; for a continuous recording, the windows themselves."""
        if self.epochs is None:
            return self.probabilities
        counts = np.bincount(self.epochs, minlength=self.epoch_count)
        if not counts.all():
            raise InputError(f"epoch {counts.argmin()}: every window has missing values (NaN). Drop that epoch.")
        return np.stack([np.bincount(self.epochs, column) / counts for column in self.probabilities.T], axis=1)


class TrainedModel:
    """What `searchlab.load` gives. `data` is a file's path, MNE's Raw or Epochs, or an array like theirs."""

    def __init__(self, fitted: FittedPipeline, description: Description) -> None:
        self._fitted, self._description = fitted, description
        self._data = DataConfig.parse(description.data, "pipeline.json: data")

    @property
    def classes(self) -> tuple[str, ...]:
        """The labels, in the order of the probabilities."""
        return self._description.classes

    @property
    def electrodes(self) -> tuple[str, ...]:
        return self._description.signal.electrodes

    @property
    def subjects(self) -> tuple[str, ...] | None:
        """Those with a model of their own; None if one serves everyone."""
        return self._description.subjects

    @property
    def card(self) -> dict[str, Any]:
        """The figures of the model card."""
        return self._description.card

    def __repr__(self) -> str:
        own = self._description
        return f"<TrainedModel: {own.features.name}, {own.model.name} on {', '.join(self.electrodes)}>"

    def predict(self, data: Any, **options: Unpack[Options]) -> NDArray[np.str_]:
        """A label for each epoch, or for each window of a continuous recording."""
        return np.array(self.classes)[self._warning(data, options).by_example().argmax(axis=1)]

    def predict_proba(self, data: Any, **options: Unpack[Options]) -> Floats:
        """(epochs or windows, classes)."""
        return self._warning(data, options).by_example()

    def predict_windows(self, data: Any, **options: Unpack[Options]) -> "pd.DataFrame":
        """A row for each window: `epoch` where there are epochs, `start` in seconds, `label`, and each `p(LABEL)`."""
        import pandas as pd

        return pd.DataFrame(self._warning(data, options).flat_rows())

    def features(self, data: Any, **options: Unpack[Options]) -> Floats:
        """(windows, ...) what the model itself takes, and so the input of its ONNX file."""
        owner, dataset, calibration = self._prepare(data, options, [])
        vector, pipeline = self._fitted.learned[owner].vector, self._fitted.pipeline
        return np.concatenate([pipeline.model_input(vector, values) for values in self._values(dataset, calibration)])

    def save(self, output: str | os.PathLike[str]) -> Path:
        """Write the folder that `searchlab.load` and `searchlab predict` read."""
        from searchlab.api.export_files import write_export

        write_export(self._fitted, self._description, Path(output))
        return Path(output)

    def _warning(self, data: Any, options: Options) -> Prediction:
        prediction = predict_recording(self, data, options)
        for note in prediction.notes:
            warnings.warn(note.removeprefix("Warning: "), stacklevel=3)
        return prediction

    def _prepare(self, data: Any, options: Options, notes: list[str]) -> tuple[str, Dataset, State | None]:
        if unknown := [key for key in options if key not in Options.__annotations__]:
            raise TypeError(f"unknown option '{unknown[0]}'. {suggest(unknown[0], Options.__annotations__)}")
        pipeline, subject = self._fitted.pipeline, options.get("subject")
        subject = None if subject is None else str(subject)
        uses = {
            "subject": pipeline.per_subject or bool(self._fitted.calibrations),
            "calibration": pipeline.normalised,
            "baseline": pipeline.feature.baseline != "none",
        }
        notes += [
            f"This model has no use for a {key}, so the one given is passed over."
            for key, used in uses.items()
            if not used and options.get(key) is not None
        ]
        owner = self._owner(subject)
        if uses["baseline"] and options.get("baseline") is None:
            raise InputError(
                "this model removes a baseline, the signal before the stimulus. Give --baseline the seconds of the "
                "recording that hold it (such as 0,3) or a recording of its own; in Python, baseline=."
            )
        calibration = self._calibration(subject or owner, options, notes) if pipeline.normalised else None
        return owner, self._windows(data, options, notes), calibration

    def _owner(self, subject: str | None) -> str:
        if self.subjects is None:
            return EVERYONE
        if subject is None and len(self.subjects) == 1:
            return self.subjects[0]
        if subject is None:
            raise InputError(
                f"each subject has a model of their own: name one with --subject. {suggest('', self.subjects)}"
            )
        if subject not in self.subjects:
            raise InputError(f"--subject: there is no model for '{subject}'. {suggest(subject, self.subjects)}")
        return subject

    def _calibration(self, subject: str, options: Options, notes: list[str]) -> State:
        given, stored = options.get("calibration"), self._fitted.calibrations
        if given is None or (isinstance(given, list | tuple) and not given):
            if subject in stored:
                return stored[subject]
            known = " Or name a subject of the study with --subject." if stored else ""
            raise InputError(
                "this model normalises each person by their own data, so it needs an unlabelled calibration recording "
                f"of them that covers every class: add --calibration FILE (in Python, calibration=).{known}"
            )
        datasets = [
            self._windows(own, options, notes) for own in (given if isinstance(given, list | tuple) else [given])
        ]
        values = np.concatenate([part for dataset in datasets for part in self._values(dataset, None)])
        if len(values) < 2:
            raise InputError("--calibration: holds a single window, which shows no spread. Give a longer recording.")
        if len(values) < _FEW_CALIBRATION_WINDOWS:
            notes.append(f"The calibration rests on only {len(values)} windows.")
        return self._fitted.pipeline.feature.calibrate(values)

    def _values(self, dataset: Dataset, calibration: State | None) -> Iterator[Floats]:
        feature, store = self._fitted.pipeline.feature, FeatureStore(dataset, memory_bytes=0)
        for start in range(0, len(dataset), _WINDOWS_AT_ONCE):
            values = store.values(
                feature, self.electrodes, np.arange(start, min(start + _WINDOWS_AT_ONCE, len(dataset)))
            )
            yield values if calibration is None else feature.normalise(calibration, values)

    def _windows(self, data: Any, options: Options, notes: list[str]) -> Dataset:
        info, step, baseline = self._fitted.pipeline.info, options.get("step"), options.get("baseline")
        if step is not None and not 0.5 / info.rate < step < 1e9:
            raise InputError(f"--step: expected seconds, from {1 / info.rate:g} (one sample) up; found {step:g}.")
        stride = self._description.signal.step_samples if step is None else round(step * info.rate)
        if self._fitted.pipeline.feature.baseline == "none":
            return self._read(data, info, options, notes, stride)
        if isinstance(baseline, list | tuple) and len(baseline) == 2 and all(isinstance(t, Real) for t in baseline):
            span = (float(baseline[0]), float(baseline[1]))
            return _after_baseline(self._read(data, info, options, notes, 1, span), span[1], stride)
        dataset = self._read(data, info, options, notes, stride)
        return _with_baselines(dataset, self._read(baseline, replace(info, samples=2), options, notes, 2))

    def _read(
        self,
        data: Any,
        info: SignalInfo,
        options: Options,
        notes: list[str],
        stride: int,
        baseline: tuple[float, float] | None = None,
    ) -> Dataset:
        source, step, rate = self._source(data, options), stride / info.rate, options.get("rate")
        dataset = load_recording(source, self._data, info, step=step, rate=rate, baseline=baseline)
        notes += dataset.notes
        return dataset

    def _source(self, data: Any, options: Options) -> Any:
        if isinstance(data, str | os.PathLike):
            return Path(data)
        import mne

        from searchlab.api.arrays import as_mne, as_signal, joined_epochs

        if isinstance(data := joined_epochs(data), mne.io.BaseRaw | mne.BaseEpochs):
            return data
        signal, trained, channels = as_signal(data, (2, 3)), self._data.reader_settings, options.get("channels")
        if channels is None:
            known = (trained.get("channel_names") or (), tuple(self._description.signal.cap), self.electrodes)
            channels = next((names for names in known if len(names) == signal.shape[-2]), None)
        if channels is None:
            raise InputError(
                f"expected an array with the model's electrodes ({', '.join(self.electrodes)}) or the whole cap on its "
                f"second axis from the end, found the shape {signal.shape}. Name its rows with channels=[...]."
            )
        rate, unit = options.get("rate"), options.get("unit") or trained.get("unit")
        return as_mne(signal, channels, trained.get("rate") if rate is None else rate, unit)


def predict_recording(model: TrainedModel, data: Any, options: Options) -> Prediction:
    notes: list[str] = []
    owner, dataset, calibration = model._prepare(data, options, notes)
    predict = model._fitted.predictor(owner)
    probabilities = np.concatenate([predict(values) for values in model._values(dataset, calibration)])
    if not np.isfinite(probabilities).all():
        raise SearchlabError("the probabilities are not finite. Check the recording's unit and its values.")
    in_epochs = len(dataset.trials) > 1 or _is_epochs(data)
    starts = dataset.window_start / dataset.info.rate + (0 if in_epochs else dataset.trials[0].onset)
    epochs = dataset.window_trial if in_epochs else None
    return Prediction(model.classes, probabilities, starts, epochs, len(dataset.trials), list(dict.fromkeys(notes)))


def _is_epochs(data: Any) -> bool:
    """Tells a single epoch from a continuous recording."""
    first = data[0] if isinstance(data, list | tuple) else data
    return hasattr(first, "event_id") or (not hasattr(data, "info") and np.ndim(data) == 3)


def _after_baseline(dataset: Dataset, stop: float, stride: int) -> Dataset:
    """From windows at every sample, those of an EEG trial that begins where its baseline ends."""
    if len(dataset.trials) > 1:
        raise InputError("baseline: epochs each have their own. Give those as Epochs or an array, one for each epoch.")
    first, signals = round(stop * dataset.info.rate), dataset.signals
    starts = dataset.window_start - first
    starts = starts[(starts >= 0) & (starts % stride == 0)]
    if not len(starts):
        raise InputError(f"--baseline: no whole window follows its end at {stop:g} s. Choose earlier seconds.")
    baseline = signals.baseline(0)
    assert baseline is not None
    return replace(
        dataset,
        trials=(replace(dataset.trials[0], onset=first / dataset.info.rate),),
        signals=ArraySignals([signals.signal(0)[:, first:]], [baseline]),
        window_trial=np.zeros(len(starts), int),
        window_start=starts,
    )


def _with_baselines(dataset: Dataset, before: Dataset) -> Dataset:
    count, given = len(dataset.trials), len(before.trials)
    if given not in (1, count):
        raise InputError(f"baseline: expected one, or one for each of the {count} epochs, found {given}.")
    baselines = [before.signals.signal(trial) for trial in range(given)] * (count // given)
    signals = ArraySignals([dataset.signals.signal(trial) for trial in range(count)], baselines)
    return replace(dataset, info=replace(dataset.info, has_baseline=True), signals=signals)


def load(folder: str | os.PathLike[str], *, allow_code: bool = False) -> TrainedModel:
    """Open an export. No code runs, unless `allow_code` lets it import the `module:Class` parts that it names.

    Those are looked for among the installed packages, then in the working folder.
    """
    if allow_code and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    return TrainedModel(*read_export(Path(folder), allow_code))
