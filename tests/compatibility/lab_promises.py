"""A plugin that uses everything on which the manual of release 0.2.0 says that a plugin can rely.

It writes what it is given into tables, so the releases must also agree on what each thing means.
It stands for a lab's file: if it fails, mend erpbci, and leave this file as it is.
"""

# ruff: noqa: RUF012

from typing import Literal

from erpbci.plugins import EpochMeasure, Evaluation, Layout, NotComputable, Panel, Statistic

GLOSSARY = {"what": "What was asked for.", "seen": "The answer."}


class SeenInCell(EpochMeasure):
    kind: Literal["seen_in_cell"]

    layouts = {
        "": Layout("Numbers from the cell.", keys="what", values="seen"),
        "_texts": Layout("Texts from the cell.", keys="what", values="seen"),
    }
    glossary = GLOSSARY

    def sentence(self, labels):
        return f"The cell was inspected for {labels['lda']} and {labels['unlabelled']}"

    def run(self, cell, results):
        epochs = cell.epochs(self.epochs, self.reject)
        numbers = {
            "last onset": cell.events["onset"].max(),
            "sample": epochs.data_uv[3, 1, 20],
            "last time": epochs.times_ms[-1],
            "rate": epochs.rate_hz,
            "targets": epochs.is_target.sum(),
            "first target": epochs.trials["onset"][epochs.is_target].min(),
            "region": epochs.region(["Cz", "Pz"])[3, 20],
        }
        for what, number in numbers.items():
            results.add(what=what, seen=float(number))
        with results.at(what="impossible"):
            raise NotComputable("The plugin declined.")
        texts = {
            "keys": sorted(cell.keys.items()),
            "rois": [(roi, list(cell.rois[roi])) for roi in self.rois or cell.rois],
            "channels": list(epochs.channels),
        }
        for what, content in texts.items():
            with results.at(what=what) as out:
                out.add("_texts", seen=f"It is {content}")


class SeenInScores(Evaluation):
    kind: Literal["seen_in_scores"]

    layouts = {"": Layout("Numbers from the scores.", keys="classifier what", values="seen")}
    glossary = GLOSSARY

    def sentence(self, labels):
        return "The scores were inspected"

    def run(self, cv, results):
        for name in cv.classifiers:
            scores = cv.held_out(name)
            onsets = scores.trials["onset"].to_numpy()[scores.rows]
            with results.at(classifier=name) as out:
                out.add(what="auc", seen=scores.auc())
                out.add(what="highest score", seen=scores.values.max())
                out.add(what="its onset", seen=onsets[scores.values.argmax()])
                out.add(what="events", seen=len(cv.cell.events))


class Largest(Statistic):
    kind: Literal["largest"]
    table: str

    layouts = {"": Layout("The largest range.", values="seen")}
    glossary = {"seen": "The answer."}

    def sentence(self, labels):
        return "The largest range was found"

    def run(self, tables, results):
        results.add(seen=tables[self.table].frame["range_uv"].max())


class Dots(Panel):
    kind: Literal["dots"]
    table: str

    def sentence(self, labels):
        return "Dots are ranges"

    def draw(self, tables):
        values = tables[self.table].frame["range_uv"]
        return 1, lambda figure: figure.subplots().plot(values, "o"), f"{len(values)} dots"
