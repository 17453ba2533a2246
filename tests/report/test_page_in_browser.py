from xml.etree import ElementTree

import pytest

from searchlab.report.page import render
from searchlab.report.results import Results
from tests.report.browser import PHONE, open_report
from tests.report.examples import searched, study, trial

pytestmark = pytest.mark.browser

MARKUP = "</script><img src=x onerror=alert(1)><a href='//x'>&amp;%{x}<!--"
SVG = "{http://www.w3.org/2000/svg}"


def opened(browser, folder, *studies, **options):
    path = folder / "report.html"
    path.write_text(render(studies), "utf-8")
    return open_report(browser, path, **options)


def assert_sound(page):
    assert page.errors == []
    assert [url for url in page.requested if not url.startswith(("data:", "blob:"))] == [page.url]
    empty = "plots => plots.filter(p => !p.querySelector('.point, .js-line, .hm image')).map(p => p.dataset.key)"
    assert page.locator(".plot").evaluate_all(empty) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    assert not {"NaN", "nan", "undefined", "None"} & set(page.locator(".answer").first.inner_text().split())


def click_point(page, figure, name, index):
    """With the mouse, as a reader would."""
    plot = page.locator(f"#study-1 .plot[data-key={figure}]")
    plot.scroll_into_view_if_needed()
    find = """(plot, [name, index]) => {
        const trace = [...plot.querySelectorAll('.scatterlayer .trace')].find(t => t.__data__[0].trace.name === name);
        const box = trace.querySelectorAll('.point')[index].getBoundingClientRect();
        return [box.x + box.width / 2, box.y + box.height / 2];
    }"""
    page.mouse.click(*plot.evaluate(find, [name, index]))


def saved(page, key):
    with page.expect_download() as download:
        page.locator(f"figure:has(> .plot[data-key={key}]) .save").click()
    return download.value.suggested_filename, ElementTree.parse(download.value.path()).getroot()


@pytest.fixture(scope="module")
def results():
    return searched()


@pytest.fixture(scope="module")
def page(browser, results, tmp_path_factory):
    return opened(browser, tmp_path_factory.mktemp("report"), results)


def test_every_figure_is_drawn_without_errors_or_requests(page):
    assert page.locator(".js-plotly-plot").count() == 32
    assert_sound(page)


@pytest.mark.parametrize(("figure", "index"), [("parameters", -1), ("electrodes", 2)])
def test_a_click_on_the_front_shows_the_trial(page, results, figure, index):
    clicked = results.front[index]
    assert clicked is not results.best
    click_point(page, figure, "Front, validation", index % len(results.front))
    panel = page.locator(".trial")
    panel.get_by_role("heading", name=f"Trial {clicked.number}", exact=True).wait_for()
    assert [chip.split()[0] for chip in panel.locator(".chips li").all_inner_texts()] == clicked.channels
    assert (
        panel.locator("code").text_content() == f"searchlab export arithmetic --trial {clicked.number} --output model"
    )
    assert panel.locator(".settings dt").all_inner_texts() == list(clicked.settings)
    assert panel.locator("dd.validation").inner_text() == f"{clicked.validation:.3f}"
    assert panel.locator("dd.test").inner_text().startswith(f"{clicked.test_scores['value']:.3f}")
    visible = "texts => texts.filter(t => getComputedStyle(t).fillOpacity !== '0').map(t => t.textContent)"
    assert panel.locator(".textpoint text").evaluate_all(visible) == clicked.channels
    assert page.errors == []


def test_the_keyboard_reaches_a_trial(page, results):
    page.locator("tr[data-trial]").nth(1).press("Enter")
    assert page.locator(".trial h3").inner_text() == f"Trial {results.front[1].number}"


def test_figures_save_as_vectors(page):
    for key in ("parameters", "importance", "confusion-test", "correlation-rest"):
        name, svg = saved(page, key)
        assert name == f"arithmetic-{key}.svg"
        assert list(svg.iter(f"{SVG}text"))
        assert not list(svg.iter(f"{SVG}image"))
    fills = [cell.get("fill") for cell in svg.findall(f".//{SVG}g[@shape-rendering]/{SVG}rect")]
    assert len(fills) == 19 * 19
    assert [place for place, fill in enumerate(fills) if fill == fills[0]] == list(range(0, 19 * 19, 20))
    assert page.errors == []


def test_markup_stays_text(browser, tmp_path):
    results = searched(30, name=MARKUP, labels=("<b>a</b>", MARKUP), channels=["F3", "<i>x</i>", MARKUP, "Cz"])
    results.study.data["positions"][1] = [0.0, -1.0, 0.0]
    results.study.data["notes"] = [MARKUP]
    results.study.config |= {"description": MARKUP, "data": {"path": MARKUP}}
    for made in results.trials:
        made.model, made.strategy = MARKUP + made.model, "<b>s</b>" + made.strategy
        made.settings[MARKUP], made.draws[MARKUP] = MARKUP, made.number % 2
        made.failure_reason = made.failure_reason and MARKUP
    results.best.test_scores["subjects"]["<b>p</b>"] = 0.5
    page = opened(browser, tmp_path, results, Results(study("<b>other</b>"), [trial(0)]))
    assert_sound(page)
    click_point(page, "parameters", "Recommended", 0)
    assert MARKUP in page.locator("#study-1 .hovertext").text_content()
    assert page.locator("img, main i, .plot a, a:not([href^='#'])").count() == 0
    assert page.locator("#study-1 h1").inner_text() == MARKUP
    assert page.locator("#study-1 .settings dd").last.inner_text() == MARKUP
    drawn = page.locator(".plot text").all_text_contents()
    assert {"<b>a</b>", "<i>x</i>", "<b>p</b>", "<b>other</b>"} <= set(drawn)
    assert "<b>a</b>" in [text.text for text in saved(page, "confusion-test")[1].iter(f"{SVG}text")]
    page.close()


def test_odd_studies_give_a_sensible_page(browser, tmp_path):
    failed = [trial(n, None, state="failed", failure_kind="error", failure_reason="ValueError: no") for n in range(3)]
    unplaced = study("unplaced", channels=["EXG 1", "EXG 2"], state="running")
    page = opened(
        browser,
        tmp_path,
        Results(study("one"), [trial(0, parameters=0, curve=[0.7])]),
        Results(study("failed", state="failed"), failed),
        Results(unplaced, [trial(0, channels=["EXG 2"]), trial(1, None, [], state="running", finished_at=None)]),
        Results(study("empty"), []),
    )
    assert_sound(page)
    assert "Validation balanced accuracy" in page.locator("#study-1 .headline").inner_text()
    assert "3 × error" in page.locator("#study-2 .failures").inner_text()
    assert page.locator("#study-2 .plot, #study-3 .head, #study-4 .plot").count() == 0
    assert page.locator("#study-3 .hero .chips").inner_text() == "EXG 2"
    assert "still running" in page.locator("#study-3 .caveats").inner_text()
    page.close()


def test_is_drawn_again_to_fit_a_phone(browser, tmp_path):
    results = searched(40)
    results.study.findings = {"baselines": results.study.findings["baselines"]}
    page = opened(browser, tmp_path, results)
    page.set_viewport_size(PHONE)
    page.wait_for_function("() => [...document.querySelectorAll('.svg-container')].every(s => s.clientWidth < 375)")
    page.wait_for_selector("html[data-figures=drawn]")
    assert_sound(page)
    page.close()
