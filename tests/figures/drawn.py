"""Draws panels from small tables, so that tests can inspect their artists."""

from pathlib import Path

import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure as Canvas

from erpbci.figures.style import RC
from erpbci.figures.surroundings import Surroundings
from erpbci.studies.figure import Figure
from erpbci.tables.storage import Table, Tables


def tables_of(labels=(), **given):
    """Return tables by name. Each is given as its rows, and a text that lists its keys."""
    tables = Tables(Path(), list(given), [])
    tables.labels = dict(labels)
    for name, (rows, keys) in given.items():
        tables[name] = Table(pd.DataFrame(rows), keys.split(), "t tests.")
    return tables


def drawn(tables, surroundings=None, **panel):
    """Return the figure, and the notes for its caption as one text."""
    placed = Figure(panels=[panel]).panels[0].placed(surroundings or Surroundings())
    height_in, draw, notes, _ = placed.draw(tables)
    with rc_context(RC):
        canvas = Canvas((7.2, height_in))
        draw(canvas.subfigures())
    return canvas, "; ".join(notes)


def texts(axes):
    return [text.get_text() for text in axes.texts]


def legend(canvas):
    return {
        text.get_text(): handle
        for each in canvas.subfigs[0].legends
        for text, handle in zip(each.get_texts(), each.legend_handles, strict=True)
    }
