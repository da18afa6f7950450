"""Ways to make a draft, from a folder or from markers alone, and to read with it."""

import pandas as pd

from erpbci.cli import main
from erpbci.drafting.classes import draft_events
from erpbci.drafting.draft import Draft
from erpbci.pipeline.plan import Plan
from erpbci.recordings.assembling import read_source


def started(project, folder, capsys):
    assert main(["init", str(project), "--from", str(folder)]) == 0
    return Plan(project).cohort("mine"), capsys.readouterr().out


def recordings_of(cohort):
    sources = (source for own in cohort.sources.values() for source in own)
    return [read_source(cohort.dataset, source, cohort.folder) for source in sources]


def drafted(rows, columns=("onset", "value")):
    draft = Draft()
    draft_events(draft, pd.DataFrame(rows, columns=columns).assign(recording=0))
    return draft
