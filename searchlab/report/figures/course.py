"""How the search went: its progress, and the trials' curves."""

from collections.abc import Sequence
from itertools import accumulate

from searchlab.report.figures.figure import (
    GREY,
    INK,
    PALE_VALIDATION,
    THINNED,
    VALIDATION,
    Figure,
    Json,
    axis,
    evenly,
    reference_line,
    uncovered,
)
from searchlab.report.figures.shapes import score_title
from searchlab.report.results import Results

_MOST_CURVES = 80


def progress(results: Results) -> Figure | None:
    ended = results.working_seconds()
    if not (trials := sorted((t for t in results.complete if t.number in ended), key=lambda t: ended[t.number])):
        return None
    last = max(ended.values())
    unit, seconds = ("Seconds", 1) if last < 300 else ("Minutes", 60) if last < 3 * 3600 else ("Hours", 3600)
    times, scores = [ended[trial.number] / seconds for trial in trials], [trial.validation or 0.0 for trial in trials]
    kept = uncovered(list(zip(times, scores, strict=True)))
    tops = list(accumulate(scores, max))
    rises = [index for index, top in enumerate(tops) if index == 0 or top > tops[index - 1]]
    data = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Complete trial",
            "x": [times[index] for index in kept],
            "y": [scores[index] for index in kept],
            "customdata": [trials[index].number for index in kept],
            "marker": {"color": PALE_VALIDATION, "size": 6 if len(trials) < 500 else 3},
            "hoverinfo": "text",
        },
        {
            "type": "scatter",
            "mode": "lines",
            "name": "Top so far",
            "x": [*(times[index] for index in rises), last / seconds],
            "y": [*(tops[index] for index in rises), tops[-1]],
            "line": {"color": VALIDATION, "width": 2, "shape": "hv"},
            "hoverinfo": "skip",
        },
    ]
    layout = {
        "xaxis": axis(f"{unit} of searching", rangemode="tozero"),
        "yaxis": axis(score_title(results.study, "validation")),
        "showlegend": True,
        **reference_line(results.study.chance, "y"),
    }
    caption = "Time in which no trial ran is left out." + (THINNED if len(kept) < len(trials) else "")
    return Figure("progress", "Progress", caption, data, layout, ["validation"], roles=["trials"])


def _lines(name: str, curves: Sequence[Sequence[float]], colour: str, width: float = 1, dash: str = "solid") -> Json:
    """Many curves as one trace, which draws much faster than a trace for each."""
    steps = [evenly(len(curve), 60) for curve in curves]
    return {
        "type": "scatter",
        "mode": "lines" if any(len(curve) > 1 for curve in curves) else "markers",
        "name": name,
        "x": [x for kept in steps for x in (*(step + 1 for step in kept), None)],
        "y": [y for curve, kept in zip(curves, steps, strict=True) for y in (*(curve[step] for step in kept), None)],
        "line": {"color": colour, "width": width, "dash": dash},
        "opacity": 0.7 if width == 1 else 1,
        "hoverinfo": "skip",
    }


def _some(curves: Sequence[list[float]]) -> list[list[float]]:
    return [curves[index] for index in evenly(len(curves), _MOST_CURVES)]


def _steps_axis(title: str, curves: Sequence[Sequence[float]]) -> Json:
    return axis(title, showgrid=False, **({"dtick": 1} if max(map(len, curves)) <= 12 else {}))


def learning_curves(results: Results) -> Figure | None:
    complete, pruned = ([t.curve for t in results.trials if t.state == s and t.curve] for s in ("complete", "pruned"))
    if not complete and not pruned:
        return None
    stopped = _some(pruned)
    data = [
        _lines("Complete", _some(complete), PALE_VALIDATION),
        _lines("Pruned", stopped, GREY, dash="dot") | {"showlegend": False, "legendgroup": "pruned"},
        {
            "type": "scatter",
            "mode": "markers",
            "name": "Pruned",
            "legendgroup": "pruned",
            "x": [len(curve) for curve in stopped],
            "y": [curve[-1] for curve in stopped],
            "marker": {"symbol": "x-thin", "size": 6, "line": {"color": INK, "width": 1}},
            "hovertemplate": "Pruned after fold %{x}<br>validation %{y:.3f}<extra></extra>",
        },
        _lines("Recommended", [results.best.curve] if results.best and results.best.curve else [], VALIDATION, 3),
    ]
    layout = {
        "xaxis": _steps_axis("Folds scored", complete + pruned),
        "yaxis": axis(score_title(results.study, "validation")),
        "showlegend": True,
        **reference_line(results.study.chance, "y"),
    }
    caption = "Each trial's score so far, after each fold. A cross marks where the pruner stopped one."
    if max(len(complete), len(pruned)) > _MOST_CURVES:
        caption += f" Of each kind at most {_MOST_CURVES} are drawn, spread evenly over the search."
    return Figure("curves", "Learning curves", caption, data, layout, ["validation"])


def losses(results: Results) -> Figure | None:
    complete, pruned = ([t.losses for t in results.trials if t.state == s and t.losses] for s in ("complete", "pruned"))
    if not complete and not pruned:
        return None
    data = [
        _lines("Complete", _some(complete), "#7fbf7b"),
        _lines("Pruned", _some(pruned), GREY, dash="dot"),
        _lines("Recommended", [results.best.losses] if results.best and results.best.losses else [], INK, 3),
    ]
    # One network that starts badly would flatten all the others.
    peaks = sorted(max(curve) for curve in complete + pruned)
    layout = {
        "xaxis": _steps_axis("Epoch", complete + pruned),
        "yaxis": axis("Training loss", range=[0, 1.05 * min(peaks[-1], 3 * peaks[len(peaks) // 2])]),
        "showlegend": True,
    }
    caption = f"The networks, in their first fold; at most {_MOST_CURVES} of each kind."
    return Figure("losses", "Training loss", caption, data, layout)
