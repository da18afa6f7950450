"""The task: its excerpt, its timeline, its displays and its intervals."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex

from erpbci.figures.excerpts import matrix_of
from erpbci.figures.style import CLASS_COLOURS
from erpbci.kinds.measures.timing import Timing
from erpbci.tables.collecting import Results
from figures.drawn import drawn, legend, tables_of, texts

FLASHES = ["DEF", "ABC", "BE", "AD", "CF"]


def spelt(word, stimuli, soa_s=0.2):
    """A coded cue and a marker that means nothing, then each stimulus once."""
    rows, onset = [], 100.0
    for selection, letter in enumerate(word, 1):
        for code in (f"S{ord(letter)}", "S200"):
            rows.append({"onset": (onset := onset + 1), "trial_type": code, "value": code})
        for code, symbols in enumerate(stimuli):
            rows.append(
                {"onset": (onset := onset + soa_s), "value": f"S{code}", "stimulus": f"S{code}"}
                | {"trial_type": "target" if letter in symbols else "nontarget"}
                | {"symbols": symbols, "selection": selection, "intended": letter}
            )
    return pd.DataFrame(rows).assign(recording="r")


def excerpted(n_stimuli=5, **conditions):
    results, timing = Results("t"), Timing(kind="timing", n_stimuli=n_stimuli)
    for condition, events in conditions.items():
        with results.at(subject="01", condition=condition) as out:
            timing.run(SimpleNamespace(events=events), out)
    tables = tables_of()
    for name, layout in timing.tables("t").items():
        tables[name] = results.table(name, layout, ["subject", "condition"])
    return tables


def test_rows_share_a_time_scale_and_each_has_a_target():
    tables = excerpted(fast=spelt("ZB", "ABCDE"), slow=spelt("AB", "ABCDE", 1))
    canvas, _ = drawn(tables, kind="timeline", table="t_events")
    (axes,) = canvas.axes
    targets = [
        b for b in axes.patches if to_hex(b.get_facecolor()).upper() == CLASS_COLOURS["target"]
    ]
    assert [bar.get_width() for bar in targets] == pytest.approx([0.2, 1])
    assert "".join(texts(axes)) == "BABCDEAABCDE"
    assert list(legend(canvas)) == ["target", "non-target", "cue", "other marker"]


def test_an_excerpt_holds_the_first_target_wherever_it_is():
    for place in range(0, 40, 3):
        classes = np.where(np.arange(40) == place, "target", "nontarget")
        events = pd.DataFrame({"onset": np.arange(40) / 2, "trial_type": classes, "recording": "r"})
        shown = excerpted(all=events.assign(value="1"))["t_events"].frame
        assert (shown["trial_type"] == "target").sum() == 1 and len(shown) <= 5


def test_the_matrix_is_rebuilt_from_its_flashes():
    rng = np.random.default_rng(0)
    for _ in range(20):
        assert matrix_of(rng.permutation(FLASHES).tolist()) == ["ABC", "DEF"]
    assert matrix_of(FLASHES[:2]) == matrix_of(["ABC", "BCD", "AD"]) == matrix_of("AB") == []


def test_flashes_are_named_and_lit():
    tables = excerpted(all=spelt("EA", FLASHES))
    names = texts(drawn(tables, kind="timeline", table="t_events")[0].axes[0])
    assert names == ["E", "row 2", "row 1", "column 2", "column 1", "column 3"]
    (axes,) = drawn(tables, kind="screens", table="t_events")[0].axes
    assert "".join(t.get_text() for t in axes.texts if t.get_color() == "w") == "".join(FLASHES)


def test_a_segment_is_drawn_in_its_shape():
    events = spelt("AB", ["AB", "B"]).assign(stimulus_type="segment")
    panel = {"kind": "screens", "table": "t_events", "glyphs": {"S0": "#. ##"}}
    canvas, note = drawn(excerpted(2, all=events), **panel)
    (dots,) = canvas.axes[0].collections
    assert (dots.get_facecolor()[:, 0] == 0).tolist() == [True, False, True, True]
    assert "shapes" in note


def test_intervals_span_those_of_all_participants():
    rows = {"subject": [*"ab"], "condition": "jitter", "soa_ms": [198, 202]}
    rows |= {"shortest_soa_ms": [150, 153], "longest_soa_ms": [247, 250]}
    (axes,) = drawn(tables_of(t=(rows, "subject condition")), kind="intervals", table="t")[0].axes
    assert [(bar.get_x(), bar.get_width()) for bar in axes.patches] == [(150, 100)]
    assert axes.lines[0].get_xdata() == [200]
