import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from searchlab.config.loading import load_study, shipped
from searchlab.config.study import Study
from searchlab.config.yaml_file import parse_yaml
from searchlab.errors import InputError

CLEAN = """\
name: étude
data:
  path: données/list.csv
evaluation: {protocol: cross-subject, test: [010, no]}
window:
  length: 2.5
search: {time_limit: 1h30m}
"""


def load(tmp_path, content, *overrides):
    (tmp_path / "study.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_study(tmp_path / "study.yaml", overrides).study


def test_text_stays_as_typed_and_numbers_are_read(tmp_path):
    study = load(tmp_path, CLEAN)
    assert (study.evaluation.test, study.window.length, study.search.time_limit) == (("010", "no"), 2.5, 5400)
    assert study.data.path == tmp_path / "données" / "list.csv"


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "  \n\n"),
        CLEAN.replace("\n  ", "\n\t"),
        CLEAN.replace(": ", ":\u00a0"),
        CLEAN.replace("/", "\\"),
        CLEAN.replace("2.5", "2,5"),
        CLEAN.replace("name", "Name").replace("cross-subject", "Cross_Subject").replace("time_limit", "TIME-LIMIT"),
    ],
)
def test_a_study_as_people_save_it_reads_like_the_clean_one(tmp_path, saved):
    assert load(tmp_path, saved) == load(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN.replace("window", "windw"), "unknown key 'windw'. Did you mean 'window'"),
        (CLEAN.replace("length", "lenght"), "window: unknown key 'lenght'. Did you mean 'length'"),
        (CLEAN.replace("cross-subject", "loso"), "evaluation.protocol: .*'cross-session'.*found 'loso'"),
        (CLEAN.replace("1h30m", "soon"), "search.time_limit: expected a value such as 90s"),
        (CLEAN.replace("2.5", "1,000"), "window.length: .*found '1,000'"),
        (CLEAN.replace("name: étude", ""), "name: is missing"),
        (CLEAN + "name: again", "line 8: 'name' is given twice"),
        (CLEAN + "limits: [1,", "line 8: not valid YAML"),
        (CLEAN + "space: quik", "Did you mean 'quick'"),
        (CLEAN.replace("étude", "покой").replace("é", "e").encode("cp1251"), "line 1: its encoding is neither"),
        (CLEAN.encode() + b"# \xb5V", "its encoding is neither"),
        ("", "found an empty file"),
        (b"\x89PNG\0\0\x81\xff" * 4 + b"tail" * 20, "expected text"),
        ("#" * 300_000, "larger than the limit"),
        ("a: " + "[" * 100_000, "nested deeper"),
        ("a: &a [*a]", "nested deeper"),
        ("k0: &k0 [x]\n" + "".join(f"k{n + 1}: &k{n + 1} [{f'*k{n},' * 9}]\n" for n in range(12)), "aliases expanded"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_faulty_study_names_file_place_and_cure(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        load(tmp_path, content)


def test_overrides_reach_into_a_named_space_and_paths_follow_the_working_folder(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    overrides = ("data.path=my: copy", "search.trials=7", "space=quick", "space.model={lda: {}}")
    study = load(tmp_path / "elsewhere", CLEAN, *overrides)
    assert (study.data.path, study.search.trials, study.space["model"]) == (tmp_path / "my: copy", 7, {"lda": {}})
    assert "covariance" in study.space["features"]


@pytest.mark.parametrize("name", shipped("studies"))
def test_a_shipped_study_survives_being_stored(name):
    study = load_study(name).study
    assert Study.parse(study.model_dump(mode="json"), name) == study


words = st.text(st.characters(categories=("L", "N", "P")), min_size=1).filter(lambda text: text.lower() != "null")
documents = st.recursive(words, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3))


@given(documents, st.booleans())
def test_what_yaml_writes_is_read_back_as_the_same_text(document, flow):
    assert parse_yaml(yaml.safe_dump(document, default_flow_style=flow, allow_unicode=True), "file") == document


@given(
    start=st.integers(0, len(CLEAN)), length=st.integers(0, 9), insert=st.text("{}[]:,&*!|>'\"#-?% \n\t0a", max_size=4)
)
def test_a_damaged_study_is_read_or_refused_but_never_crashes(start, length, insert):
    try:
        assert Study.parse(parse_yaml(CLEAN[:start] + insert + CLEAN[start + length :], "file"), "file").name
    except InputError as error:
        assert str(error).startswith("file")
