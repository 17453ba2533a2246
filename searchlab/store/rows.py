"""Studies and trials as the rows that commands print, and what a reader must be told. Nothing heavy is imported."""

from typing import Any

from searchlab.store.records import StudyRecord, TrialRecord

FEW_TEST_GROUPS = 8


def normalisation(study: StudyRecord) -> str:
    return str(study.config["evaluation"].get("normalisation", "none"))


def method_caveats(study: StudyRecord) -> list[str]:
    """The caveats that change what a score means."""
    sentences = []
    if study.split["leaky"]:
        sentences.append(
            "The split leaks: shuffled windows of one recording are both trained on and scored, "
            "so these scores do not hold for new recordings or people."
        )
    if normalisation(study) == "subject":
        sentences.append(
            "Per-subject normalisation is used: the scores assume an unlabelled calibration recording of each person."
        )
    if study.data["simulated"]:
        sentences.append("The data is simulated: the scores say nothing about real EEG.")
    return sentences


def caveats(study: StudyRecord) -> list[str]:
    """Sentences that go with every result of the study, the gravest first."""
    split, sentences = study.split, method_caveats(study)
    if study.test_looks > 1:
        sentences.append(
            f"The test groups have been scored {study.test_looks} times: "
            "if an earlier test score steered the study, the latest is optimistic."
        )
    held_out = len(split["test_groups"])
    if not (held_out or (split["leaky"] and study.config["evaluation"].get("test"))):
        if "outer_folds" not in study.findings:
            sentences.append(
                "No test groups were held out: validation scores chose the winner, so they are optimistic."
            )
    elif held_out < FEW_TEST_GROUPS and not split["leaky"]:
        sentences.append(
            f"The test set has only {held_out} {split['group']}{'s' * (held_out != 1)}: "
            "its score is uncertain, and its interval may be too narrow."
        )
    if study.state != "finished":
        fate = {"running": "is still running", "interrupted": "was interrupted", "failed": "stopped with an error"}
        sentences.append(f"The search {fate[study.state]}: these results are not final.")
    return sentences


def study_flags(study: StudyRecord) -> dict[str, Any]:
    """The keys with which every row of results says how far it can be trusted."""
    return {"leaky": study.split["leaky"], "normalisation": normalisation(study), "caveats": caveats(study)}


def trial_row(study: StudyRecord, trial: TrialRecord) -> dict[str, Any]:
    """What `best`, `front` and `trials` print. A score not taken is None."""
    test = trial.test_scores
    return {
        "trial": trial.number,
        "state": trial.state,
        "strategy": trial.strategy,
        "channels": list(trial.channels),
        "channel_count": len(trial.channels),
        "features": trial.features,
        "model": trial.model,
        "settings": trial.settings,
        "parameters": trial.parameters,
        "metric": study.metric,
        "validation": trial.validation,
        "test": test["value"] if test else None,
        "test_interval": test["interval"] if test else None,
        "chance": test["chance"] if test else study.chance,
        "seconds": trial.seconds,
        "failure_kind": trial.failure_kind,
        "failure_reason": trial.failure_reason,
        **study_flags(study),
    }


def trial_details(study: StudyRecord, trial: TrialRecord) -> dict[str, Any]:
    """What `show` prints: the row, and everything else that is stored."""
    return {
        **trial_row(study, trial),
        "study": study.name,
        "seed": trial.seed,
        "started_at": trial.started_at,
        "finished_at": trial.finished_at,
        "curve": trial.curve,
        "losses": trial.losses,
        "agreement": trial.agreement,
        "group_scores": trial.group_scores,
        "validation_scores": trial.validation_scores,
        "test_scores": trial.test_scores,
        "draws": trial.draws,
        "data_hash": study.data_hash,
        "versions": study.versions,
    }
