"""A character that the figures' font lacks comes from another font, or is warned of."""

import pandas as pd

from erpbci.figures import fonts
from erpbci.report.figures import draw_figure
from erpbci.studies.figure import Figure
from erpbci.tables.storage import Table, Tables


def test_a_character_that_the_font_lacks_comes_from_another():
    assert fonts.fonts_for("η ≥ µ") == ([fonts.FAMILY], [])
    families, lacking = fonts.fonts_for("Ⓐ")  # Matplotlib's STIX has it
    assert (len(families), lacking) == (2, [])


def test_a_label_that_no_font_has_is_warned_of(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(fonts, "_families", lambda: ["STIXGeneral"])
    tables = Tables(tmp_path, ["t"], [])
    conditions = ["枕", r"$\nosuch^2$", "Ⓐ"]
    frame = pd.DataFrame({"subject": "01", "condition": conditions, "auc": 0.7})
    tables["t"] = Table(frame, ["subject", "condition"])
    panel = {"kind": "bars", "table": "t", "value": "auc", "x": "condition"}
    caption = draw_figure(Figure(panels=[panel]), tables, "recorded", tmp_path / "f")
    assert "has 枕, so boxes" in caption and "Figure f: No font" in caplog.text
