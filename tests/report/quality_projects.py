"""Projects whose quality pages are made in this process, from recordings that no file holds."""

import html
import json
import re
import shutil
from contextlib import chdir
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import yaml

from erpbci.pipeline.plan import Plan
from erpbci.pipeline.running import job_function
from erpbci.recordings.channels.quality import check_signal
from erpbci.recordings.finding.source import bids_name
from erpbci.recordings.recording import Recording
from erpbci.settings.overlay import laid_over
from projects import write_project

RATE_HZ = 160
CAP = ["Fz", "C3", "Cz", "C4", "P3", "Pz", "P4", "Oz"]
DATASET = {"format": "table", "root": "raw", "files": "{subject}_{run}.csv", "line_frequency": 50}
WINDOW = {"window_ms": [0, 400], "filter": {"highpass_hz": 1, "lowpass_hz": 30}}
PEAK = {"P3": {"window_ms": [100, 300], "polarity": "positive"}}
STUDY = {
    "dataset": "lab",
    "epochs": {"erp": WINDOW | {"reject": {"outlier_sd": 4}}},
    "measures": {"erp": {"kind": "erp", "epochs": "erp", "components": PEAK}},
}


def clean(seed, channels=CAP, n_stimuli=60):
    """A stimulus each second from 2 s on, and every third a target."""
    rng = np.random.default_rng(seed)
    signal_uv = rng.normal(0, 10, (len(channels), (n_stimuli + 4) * RATE_HZ)).astype(np.float32)
    kinds = np.where(np.arange(n_stimuli) % 3, "nontarget", "target")
    events = pd.DataFrame({"onset": 2.0 + np.arange(n_stimuli), "trial_type": kinds})
    events = events.assign(duration=0.0, condition="all")
    return Recording(signal_uv, RATE_HZ, list(channels), ["eeg"] * len(channels), events)


def jolt(recording, trials, rows=slice(None), size_uv=300):
    """Trials count from 1."""
    for trial in trials:
        start = round((trial + 1.15) * RATE_HZ)
        recording.signal_uv[rows, start : start + 12] += size_uv * np.hanning(12)


class Lab:
    """`spoil` changes each of participant 1's recordings, or returns another in its place."""

    def __init__(self, folder, spoil=None, runs=(1, 1), study=(), dataset=()):
        self.folder, self.spoil, self.done = folder, spoil, {}
        (folder / "raw").mkdir(parents=True)
        for subject, count in enumerate(runs, 1):
            for run in range(1, count + 1):
                (folder / f"raw/{subject}_{run}.csv").write_text("Cz,marker\n")
        studies = {"mine": laid_over(STUDY, dict(study))}
        write_project(folder, studies, {"lab": DATASET | dict(dataset)})

    def _recordings(self, plan, subject, dataset, *_):
        for source in plan.cohort("mine").sources[subject]:
            own = clean([int(subject), int(source.run)])
            own.run = source.run
            own = (self.spoil(own) if subject == "1" and self.spoil else None) or own
            own.name, own.subject = bids_name(dataset, source), subject
            own.line_frequency = dataset.line_frequency
            check_signal(own)
            yield own

    def build(self):
        """The flags' titles, by participant."""
        with chdir(self.folder), patch("erpbci.preprocessing.storage.folder.save_epochs"):
            plan = self.plan = Plan(Path())
            for subject in plan.subjects("mine"):
                step = plan.step("preprocess", "mine", subject)
                given = [step.arguments, plan.step("convert", "lab", subject).arguments]
                if self.done.get(subject) != given:
                    load = partial(self._recordings, plan, subject)
                    with patch("erpbci.pipeline.jobs.preprocess.load_participant", load):
                        run_job("preprocess", step)
                self.done[subject] = given
            run_job("gather", plan.step("gather", "mine", "preprocess"))
            # A run removes a job's earlier files before the job starts.
            shutil.rmtree(self.path(""), ignore_errors=True)
            run_job("quality", plan.step("quality", "mine"))
        return json.loads(self.path("flags.json").read_bytes())

    def path(self, name="sub-1.html"):
        return self.folder / "results/mine/quality" / name

    def page(self, name="sub-1.html"):
        return self.path(name).read_text("utf-8")

    def follow(self, purpose):
        """Do to the files just what the page says under these words."""
        remedies = re.findall(r'(?s)<div class="remedy">(.*?)</div>', self.page())
        remedy = next(each for each in remedies if f"<b>{purpose}" in each)
        for words, name, lines in re.findall(r'(?s)<p>(.*?)<pre data-file="(.*?)">(.*?)<', remedy):
            path, lines = self.folder / name, html.unescape(lines) + "\n"
            assert path.exists() != ("make the file" in words)
            old = path.read_text("utf-8") if path.exists() else ""
            if replaced := re.search(r"replace <code>(\w+)<", words):
                old = re.sub(rf"(?m)^{replaced[1]}:.*\n([ -].*\n)*", "", old)
            elif name.endswith("yaml") and f"\n{lines.split(':')[0]}:" in old:
                old, lines = "", yaml.safe_dump(laid_over(*map(yaml.safe_load, (old, lines))))
            path.write_text(old + lines, "utf-8")


def run_job(job, step):
    outputs = {
        key: each if isinstance(each, list) else each.removesuffix("/.checksums")
        for key, each in step.outputs.items()
    }
    job_function(job)(**step.arguments, **outputs)
