"""What the finished trials say, in the forms that samplers and strategies read."""

from collections import defaultdict
from collections.abc import Iterable

from searchlab.channels.base import ScoredMontage
from searchlab.store.records import TrialRecord


class History:
    def __init__(self, chance: float, trials: Iterable[TrialRecord] = ()) -> None:
        self.chance = chance
        self.trials: list[TrialRecord] = []
        """Those that count, in the order in which they were added."""
        self.montages: list[ScoredMontage] = []
        self.best: TrialRecord | None = None
        self._scores: dict[int, float] = {}
        self._gains: defaultdict[int, float] = defaultdict(float)
        self._complete = 0
        for trial in trials:
            self.add(trial)

    def add(self, trial: TrialRecord) -> None:
        if not trial.counts:
            return
        self.trials.append(trial)
        if trial.validation is not None:
            self._complete += 1
            for folds, so_far in enumerate(trial.curve, 1):
                self._gains[folds] += trial.validation - so_far
            if self.best is None or trial.validation > (self.best.validation or 0.0):
                self.best = trial
        self._scores[trial.number] = self._estimate(trial)
        if trial.state != "failed" and trial.channels:
            self.montages.append(ScoredMontage(tuple(trial.channels), self.score(trial), trial.state == "complete"))

    def score(self, trial: TrialRecord) -> float:
        """The validation score, or what a pruned trial would probably have reached; chance for a failed one."""
        return self._scores[trial.number]

    def _estimate(self, trial: TrialRecord) -> float:
        if trial.validation is not None:
            return trial.validation
        if trial.state == "failed" or not trial.curve:
            return self.chance
        # The first folds may be easier or harder than the rest; complete trials show by how much.
        return trial.curve[-1] + self._gains[len(trial.curve)] / max(1, self._complete)
