"""A study from its settings to its stored result."""

import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import optuna

from searchlab.config.folders import cache_folder
from searchlab.config.loading import LoadedStudy
from searchlab.config.study import Study
from searchlab.data.dataset import Dataset
from searchlab.data.loading import load_dataset
from searchlab.data.splits import Split, outer_splits
from searchlab.errors import InputError, SearchlabError, StudyInterrupted
from searchlab.evaluation.evaluator import Evaluator
from searchlab.evaluation.front import recommend
from searchlab.evaluation.problem import Problem
from searchlab.search.drawing import leave_out_what_never_fits
from searchlab.search.engine import TIME_IS_UP, Engine, InlineEngine
from searchlab.search.finishing import Finishing, TestPredictions
from searchlab.search.history import History
from searchlab.search.outer_folds import SearchedFold, outer_name, pool
from searchlab.search.progress import Progress
from searchlab.search.ray_runtime import ray_session
from searchlab.search.search import Search
from searchlab.search.space import Space
from searchlab.search.stopping import Clock, StopRequests
from searchlab.search.study_record import begin, describe
from searchlab.store.records import StudyRecord, StudyState
from searchlab.store.store import Store


def run_study(
    loaded: LoadedStudy,
    *,
    storage: str | None = None,
    ray_address: str | None = None,
    dataset: Dataset | None = None,
    progress: bool = True,
    seconds_spent: float = 0.0,
) -> None:
    """Run a study, or resume it. Every mistake in the input is found before Ray starts or a database is made.

    `dataset` stands in for the study's `data`. `seconds_spent` have already gone from the time limit.
    """
    study, stop, shown = loaded.study, StopRequests(), Progress(progress)
    clock = Clock(study.search.time_limit, seconds_spent)
    try:
        with stop.listening(), _quiet_optuna(), ExitStack() as stack:
            if ray_address is not None and study.search.engine == "inline":
                raise InputError("--ray-address needs search.engine: ray, and the study says inline.")
            assert isinstance(study.space, dict)
            space = Space(study.space, f"{loaded.origin}: space")
            if dataset is None:
                dataset = load_dataset(study.data, study.window, progress=progress, origin=loaded.origin)
            problem, outer = _problem(loaded, dataset)
            leave_out_what_never_fits(space, problem)
            _introduce(study, problem, space, shown)
            store = stack.enter_context(Store.open(storage, create=True))
            stack.enter_context(store.lock(study.name))
            _Run(study, loaded.folder, space, store, ray_address, stop, shown, stack).all(problem, outer, clock)
    except KeyboardInterrupt:
        raise StudyInterrupted(
            f"Stopped. Every finished trial of '{study.name}' is stored; run the same command again to go on.",
            stop.signal or signal.SIGINT,
        ) from None


def _problem(loaded: LoadedStudy, dataset: Dataset) -> tuple[Problem, list[Split]]:
    study = loaded.study
    try:
        problem = Problem.of(study, dataset)
        return problem, outer_splits(dataset, study.evaluation, problem.seed) if study.evaluation.outer_folds else []
    except InputError as error:
        raise InputError(f"{loaded.origin}: {error}") from None


def _introduce(study: Study, problem: Problem, space: Space, progress: Progress) -> None:
    dataset, split = problem.dataset, problem.split.summary()
    progress.say(
        f"{study.name}: {len(dataset):,} windows of {dataset.info.samples / dataset.info.rate:g} s, "
        f"{len(dataset.cap)} electrodes at {dataset.info.rate:g} Hz, {len(set(dataset.subjects))} subjects, "
        f"classes {', '.join(dataset.classes)}."
    )
    for note in dataset.notes:
        progress.say(note)
    if split["leaky"]:
        progress.say(f"{split['protocol']}, {split['folds']} folds of shuffled windows: this split leaks.")
    else:
        progress.say(
            f"{split['protocol']}: {split['folds']} folds over {len(split['validation_groups'])} {split['group']}s; "
            f"{len(split['test_groups'])} more locked away for the test."
        )
    for name, reason in space.left_out.items():
        progress.say(f"Never drawn: {name} ({reason.rstrip('.')}).")


@contextmanager
def _quiet_optuna() -> Iterator[None]:
    before = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield
    finally:
        optuna.logging.set_verbosity(before)


@dataclass
class _Run:
    study: Study
    folder: Path
    space: Space
    store: Store
    ray_address: str | None
    stop: StopRequests
    progress: Progress
    stack: ExitStack
    _engine: Engine | None = field(default=None, init=False)

    def all(self, problem: Problem, outer: list[Split], clock: Clock) -> None:
        """The study's own search, then one for each outer fold. They share the time that is left evenly."""

        def share(searches_left: int) -> Clock:
            return Clock(None if clock.limit is None else max(0.0, clock.left) / searches_left)

        with self._running(self.study, problem) as record:
            history, _ = self._search(record, problem, share(len(outer) + 1) if outer else clock)
            if not outer or not self._needs_outer_folds(len(outer), len(history.trials)):
                return
            folds = []
            for fold, split in enumerate(outer):
                self.progress.say(f"Outer fold {fold + 1} of {len(outer)}.")
                folds.append(self._outer_fold(fold, replace(problem, split=split), share(len(outer) - fold)))
            if all(folds):
                self.store.save_findings(record.name, {"outer_folds": pool([fold for fold in folds if fold])})
            else:
                self.progress.say("Not every outer fold has a test score, so they are not pooled. Allow more time.")

    def _needs_outer_folds(self, count: int, trials: int) -> bool:
        """False if they are pooled already and would run no further trial: their test groups are then left alone."""
        pooled = self.store.study(self.study.name).findings.get("outer_folds")
        if pooled is None or len(pooled["folds"]) != count:
            return True
        return any(sum(own.counts for own in self.store.trials(fold["study"])) < trials for fold in pooled["folds"])

    def _outer_fold(self, fold: int, problem: Problem, clock: Clock) -> SearchedFold | None:
        test = tuple(problem.split.summary()["test_groups"])
        evaluation = self.study.evaluation.model_copy(update={"outer_folds": None, "test": test})
        study = self.study.model_copy(update={"name": outer_name(self.study.name, fold), "evaluation": evaluation})
        with self.store.lock(study.name), self._running(study, problem) as record:
            history, predictions = self._search(record, problem, clock, only_recommended=True)
        recommended = recommend(history.trials)
        if recommended is None or predictions.recommended is None:
            return None
        baselines = self.store.study(study.name).findings.get("baselines", [])
        return SearchedFold(study.name, problem, recommended, predictions, baselines)

    @contextmanager
    def _running(self, study: Study, problem: Problem) -> Iterator[StudyRecord]:
        record = begin(self.store, describe(study, problem, str(self.folder)))
        try:
            yield record
        except BaseException as error:
            state: StudyState = "interrupted" if isinstance(error, KeyboardInterrupt) else "failed"
            with suppress(SearchlabError):
                self.store.save_study(replace(record, state=state))
            raise
        self.store.save_study(replace(record, state="finished"))

    def _search(
        self, record: StudyRecord, problem: Problem, clock: Clock, only_recommended: bool = False
    ) -> tuple[History, TestPredictions]:
        config, evaluator = self.study.search, Evaluator(problem, cache_folder())
        search = Search(self.store, record, config, problem, self.space, clock, self.progress)
        if done := len(search.history.trials):
            self.progress.say(f"Resuming after {done} finished trials.")
        inline = InlineEngine(config, self.stop)
        if search.has_work:
            engine = self._started_engine()
            with self.stop.held_back(), self.progress.searching(done, config.trials, clock):
                try:
                    engine.run(search, evaluator)
                finally:
                    with suppress(SearchlabError):
                        search.interrupt(TIME_IS_UP.reason if search.out_of_time else "the run was stopped")
            self.stop.check()
            search.check_failures()
        if search.out_of_time and len(search.history.trials) < config.trials:
            self.progress.say(f"The time limit ends the search after {len(search.history.trials)} trials.")
        engine = self._engine or inline
        finishing = Finishing(self.store, record.name, evaluator, engine, inline, clock, self.progress)
        return search.history, finishing.run(search.history, only_recommended)

    def _started_engine(self) -> Engine:
        config = self.study.search
        if self._engine is None and config.engine == "inline":
            self._engine = InlineEngine(config, self.stop)
        elif self._engine is None:
            self.progress.say("Starting Ray on this machine." if self.ray_address is None else "Joining the cluster.")
            scratch = self.stack.enter_context(ray_session(self.ray_address))
            # Ray has just put in a SIGTERM handler of its own.
            self.stack.enter_context(self.stop.listening())
            from searchlab.search.ray_engine import RayEngine

            parts = [own.part for section in self.space.sections().values() for own in section.values()]
            self._engine = RayEngine(config, self.stop, parts, scratch, on_cluster=self.ray_address is not None)
        return self._engine
