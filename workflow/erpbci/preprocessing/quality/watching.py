"""Watching what each step does to the epochs, for the control "Did cleaning do harm?".

Every step is watched, including one that is added later. A step that changes nothing costs only a
look at a few epochs, and gets no row.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from erpbci.controls.cleaning import (
    Change,
    CleaningStep,
    Summary,
    difference_removed,
    joined,
    signal_removed,
)
from erpbci.controls.result import ControlResult
from erpbci.preprocessing.quality.summaries import (
    SignalExcerpt,
    bin_samples,
    sampled,
    summarise_epochs,
    summarise_signal,
    trial_groups,
)
from erpbci.preprocessing.steps import ContinuousSignal, PooledEpochs
from erpbci.problems import Problem

STEPS = {
    "filter_continuous": ("the filter", "filter", "{highpass_hz: 0.1, lowpass_hz: 30}"),
    "correct_eye_artefacts": ("ocular correction", "ocular", "null"),
    "detrend": ("detrending", "detrend", "false"),
    "reject_before_reference": ("rejection", "reject", ""),
    "rereference": ("re-referencing", "reference", "null"),
    "repair_with_autoreject": ("autoreject", "autoreject", "false"),
    "reject_after_reference": ("rejection", "reject", ""),
    "apply_trial_overrides": ("the overrides", "", ""),
}
"""For a step's function: its name in words, its key, and a value of that key to compare with."""


@dataclass
class Trace:
    """What the steps did to some epochs: those of one recording and cell, or the pooled ones."""

    groups: NDArray[np.int_]
    """Each trial's block and class, as `trial_groups` gives them."""
    summaries: list[Summary] = field(default_factory=list)
    """The summary from before the first step, and one from after each step that changed it."""
    steps: list[str] = field(default_factory=list)
    """The names of the functions of those steps."""
    excerpt: SignalExcerpt | None = None

    def is_changed(self, excerpt: SignalExcerpt) -> bool:
        """Return whether this excerpt differs from the excerpt taken with the last summary."""
        return self.excerpt is None or not excerpt.equals(self.excerpt)

    def add(self, step: str, excerpt: SignalExcerpt, summary: Summary) -> None:
        if self.summaries:
            self.steps.append(step)
        self.summaries.append(summary)
        self.excerpt = excerpt

    def change(self, step: str) -> Change:
        """Return the summaries from before and after a step. They are equal if it did nothing."""
        if step not in self.steps:
            return self.summaries[-1], self.summaries[-1]
        index = self.steps.index(step)
        return self.summaries[index], self.summaries[index + 1]


class SignalWatcher:
    """Follows the epochs that will be cut from one recording, through the steps before cutting."""

    def __init__(self) -> None:
        self.n_times = 0
        self.traces: dict[tuple, Trace] = {}
        self._starts: dict[tuple, NDArray[np.int_]] = {}

    def follow(
        self, cell: tuple, trials: pd.DataFrame, starts: NDArray, n_times: int, first_block: int
    ) -> None:
        """Follow the trials of one cell, whose epochs start at these samples."""
        self.n_times = n_times
        if len(trials):
            self.traces[cell] = Trace(trial_groups(trials, first_block))
            self._starts[cell] = starts

    def __call__(self, step: str, signal: ContinuousSignal) -> None:
        signal_uv, channels = signal.recording.signal_uv, signal.recording.channels
        for cell, trace in self.traces.items():
            starts = self._starts[cell]
            samples = starts[sampled(trace.groups), None] + bin_samples(self.n_times)
            values_uv = signal_uv[:, samples.clip(0, signal_uv.shape[1] - 1)]
            excerpt = SignalExcerpt.of(channels, values_uv.swapaxes(0, 1))
            if trace.is_changed(excerpt):
                summary = summarise_signal(excerpt, signal_uv, starts, self.n_times, trace.groups)
                trace.add(step, excerpt, summary)


class EpochWatcher:
    """Follows one cell's pooled epochs through the steps after cutting, and judges all steps."""

    def __init__(self, runs: list[Trace]) -> None:
        self.runs = runs
        self.trace = Trace(np.concatenate([run.groups for run in runs]))
        self._groups = self.trace.groups

    def __call__(self, step: str, pooled: PooledEpochs) -> None:
        epochs = pooled.epochs
        groups = np.where(pooled.rejected == "", self.trace.groups, -1)
        rows, samples = sampled(groups), bin_samples(len(epochs.times_ms))
        values_uv = epochs.data_uv[np.ix_(rows, np.arange(len(epochs.channels)), samples)]
        excerpt = SignalExcerpt.of(epochs.channels, values_uv)
        if (groups != self._groups).any() or self.trace.is_changed(excerpt):
            self.trace.add(step, excerpt, summarise_epochs(excerpt, epochs.data_uv, groups))
            self._groups = groups

    def results(self, set_name: str, measured: list[str]) -> Iterator[ControlResult]:
        """Yield whether signal, or the difference between the classes, was removed by cleaning.

        Both checks are made for each step that changed the epochs, and for all steps together. If a
        check fails at several steps, all of them report the problem of the first step.
        """
        problems: dict[str, Problem] = {}
        for step, changes in self._changes(set_name):
            channels = _shared(measured, [summary for change in changes for summary in change])
            if not channels:
                continue
            for check in (signal_removed, difference_removed):
                result = check(step, changes, channels, f"{set_name}: {step.name}")
                if result.problem:
                    first = problems.setdefault(result.check, result.problem)
                    result = replace(result, problem=first)
                yield result

    def _changes(self, set_name: str) -> Iterator[tuple[CleaningStep, list[Change]]]:
        """Yield each step that changed something, with its change in each recording."""
        for name in dict.fromkeys(name for run in self.runs for name in run.steps):
            yield _described(name, set_name), [run.change(name) for run in self.runs]
        for name in self.trace.steps:
            yield _described(name, set_name), [self.trace.change(name)]
        setting = f"epochs.{set_name}"
        remedy = f"See in controls.tsv which step removed most, and change it under `{setting}`."
        first = [run.summaries[0] for run in self.runs]
        recorded = joined(first, _shared(first[0].channels, first))
        all_steps = CleaningStep("all steps", setting, remedy, True, True)
        yield all_steps, [(recorded, self.trace.summaries[-1])]


def _described(function_name: str, set_name: str) -> CleaningStep:
    """Return a step's name, setting and remedy, for the control's messages.

    A step that is not listed in `STEPS` gets a general description.
    """
    name, key, value = STEPS.get(function_name, (f"the step `{function_name}`", "", ""))
    setting, remedy = f"epochs.{set_name}", "Compare the result with one without that step."
    if key:
        setting += f".{key}"
        remedy = f"Compare the result with one that has milder settings under `{setting}`."
    if value:
        lines = f"epochs: {{{set_name}: {{{key}: {value}}}}}"
        remedy = f"Compare the result with one whose study has `{lines}`."
    return CleaningStep(name, setting, remedy, key in ("filter", "reference"), key == "reference")


def _shared(channels: list[str], summaries: list[Summary]) -> list[str]:
    """Return those of the channels that all summaries have."""
    return [name for name in channels if all(name in own.channels for own in summaries)]
