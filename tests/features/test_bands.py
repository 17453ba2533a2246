from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from searchlab.errors import InputError
from searchlab.features.de import DifferentialEntropy
from tests.features.examples import dataset_of, noise

INFO = dataset_of(noise(1, 2, 256)).info


def parse(bands):
    return DifferentialEntropy.parse({"bands": bands}, "de")


@pytest.mark.parametrize(
    "typed", ["theta+8-12.5", " Theta, 8 – 12.50 Hz", "THETA 8Hz-12.5Hz", ["theta", [8, 12.5]], ["theta", "8-12.5"]]
)
def test_bands_have_one_spelling(typed):
    assert parse(typed).bands == "theta+8-12.5"
    assert parse(typed).edges(INFO) == ((4, 8), (8, 12.5))


@pytest.mark.parametrize(
    ("typed", "cure"),
    [("alfa", "Did you mean 'alpha'"), ("13-8", "lower to a higher"), ("0,5-4", "unknown band '0'"), ("", "1 to 256")],
)
def test_mistakes_name_a_cure(typed, cure):
    with pytest.raises(InputError, match=cure):
        parse(typed)


@given(st.text("0123456789.-+, ehz", max_size=12) | st.lists(st.lists(st.floats(), max_size=3), max_size=3))
def test_anything_is_refused_or_survives_a_round_trip(typed):
    try:
        feature = parse(typed)
    except InputError:
        return
    assert parse(feature.bands) == feature
    assert all(low < high for low, high in feature.edges(INFO))


def test_named_sets_shrink_to_the_data_and_explicit_edges_never_do():
    slow = replace(INFO, rate=64, samples=64)
    assert parse("standard").edges(slow)[-1] == (30, 32)
    assert parse("elstnn").edges(slow)[-1] == (14, 30)
    assert parse("standard").edges(replace(INFO, samples=25))[0] == (4, 8)
    assert "1 to 32 Hz" in parse("8-13+30-45").check(slow)
    assert "'gamma'" in parse("gamma").check(replace(slow, rate=50))
