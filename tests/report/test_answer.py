import subprocess
import sys

from searchlab.report.answer import answer
from tests.report.examples import NINETEEN, scores, searched, study, trial


def test_names_the_recommended_trial_and_its_test_score():
    record = study(findings={"baselines": searched(5).study.findings["baselines"]})
    trials = [trial(0, 0.6), trial(1, 0.8, ["F3", "Pz"], 1234, features="hjorth", test_scores=scores(0.68))]
    assert answer(record, trials) == [
        "Recommended: 2 of 19 electrodes (F3, Pz), hjorth features and the logistic model, "
        "with 1,234 parameters (trial 1).",
        "On 9 unseen subjects its test balanced accuracy is 0.68 (95 % interval 0.61 to 0.74); chance is 0.50.",
        "Its validation score, on which it was chosen, was 0.80.",
        "The band power baseline on 19 electrodes scores 0.60; "
        "the paired difference from it is +0.08 (+0.04 to +0.12: better).",
        "The tangent space baseline on 19 electrodes scores 0.70; "
        "the paired difference from it is -0.02 (-0.12 to +0.08: no clear difference).",
    ]


def test_the_test_score_never_chooses():
    trials = [trial(0, 0.6, parameters=5, test_scores=scores(0.9)), trial(1, 0.8, test_scores=scores(0.6))]
    assert "(trial 1)" in answer(study(), trials)[0]


def test_says_when_the_result_is_no_better_than_chance():
    assert "no evidence" in " ".join(answer(study(), [trial(0, test_scores=scores(0.55))]))
    assert "no evidence" not in " ".join(answer(study(), [trial(0, test_scores=scores(0.6))]))


def test_a_validation_score_is_called_optimistic():
    text = " ".join(answer(study(state="running"), [trial(0, channels=NINETEEN)]))
    assert text.startswith("Best so far: all 19 electrodes")
    assert "validation balanced accuracy is 0.70" in text
    assert "optimistic" in text


def test_a_leaky_split_is_never_called_unseen():
    record = study()
    record.split |= {"leaky": True, "group": "window", "test_groups": []}
    text = " ".join(answer(record, [trial(0, test_scores=scores(0.98))]))
    assert "leaks" in text
    assert "unseen" not in text


def test_without_a_complete_trial():
    failed = [trial(n, None, state="failed", failure_reason=reason) for n, reason in enumerate(["a", "b\nc", "b"])]
    assert answer(study(), failed) == ["There is no answer: no trial is complete (3 failed). The commonest failure: b"]
    assert answer(study(), []) == ["There is no answer yet: no trial has run."]


def test_outer_folds():
    text = " ".join(answer(searched(5).study, []))
    assert "3 outer folds" in text
    assert "0.66 (95 % interval 0.59 to 0.72)" in text
    assert "most of them hold Fp1." in text


def test_imports_nothing_heavy():
    code = "import sys, searchlab.report.answer; print({'plotly', 'numpy', 'sqlalchemy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
