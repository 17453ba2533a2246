from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from searchlab.evaluation.front import pareto_front, recommend


def trial(number, scores, electrodes, parameters, state="complete"):
    return SimpleNamespace(
        number=number,
        state=state,
        validation=sum(scores) / len(scores),
        group_scores=dict(enumerate(scores)),
        channels=["E"] * electrodes,
        parameters=parameters,
    )


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(1, 4), st.integers(1, 4), st.booleans()), max_size=30))
def test_the_front_is_what_nothing_dominates(points):
    trials = [trial(n, [s / 4], e, p, "complete" if done else "pruned") for n, (s, e, p, done) in enumerate(points)]
    costs = {t.number: (-t.validation, len(t.channels), t.parameters) for t in trials if t.state == "complete"}
    undominated = {
        number
        for number, cost in costs.items()
        if not any(other != cost and all(a <= b for a, b in zip(other, cost, strict=True)) for other in costs.values())
    }
    assert {t.number for t in pareto_front(trials)} == undominated
    assert recommend(trials).number in undominated if undominated else recommend(trials) is None


def test_the_recommended_trial_is_the_smallest_within_one_paired_standard_error():
    top = trial(0, [0.9, 0.6, 0.8, 0.7], 8, 100)
    noisily_worse = trial(1, [0.8, 0.7, 0.7, 0.78], 4, 90)
    the_same_but_leaner = trial(2, [0.8, 0.7, 0.7, 0.77], 4, 50)
    # Closer than the spread between groups, yet worse on each of them.
    steadily_worse = trial(3, [0.891, 0.591, 0.791, 0.691], 2, 10)
    # Within its own large standard error, yet three points worse.
    erratic = trial(4, [0.5, 0.9, 0.5, 0.98], 1, 5)
    assert recommend([top, noisily_worse, the_same_but_leaner, steadily_worse, erratic]) is the_same_but_leaner
