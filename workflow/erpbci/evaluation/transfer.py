"""How far a calibration carries: with less of it, to another session, to another person."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from erpbci.errors import NotComputable
from erpbci.evaluation.decoding import Decoder
from erpbci.evaluation.folds import Fold, holding_out
from erpbci.evaluation.tasks import EstimatorTask
from erpbci.settings.evaluations import AcrossParticipants, AcrossSessions, LearningCurve
from erpbci.tables.collecting import Results

MIN_SHARE = 30
"""Epochs that a participant lends at least; in a large cohort, not everyone is needed."""


def trace_learning(decoder: Decoder, settings: LearningCurve, results: Results) -> None:
    for name in decoder.chosen(settings):
        with results.at(classifier=name) as out:
            task, full = decoder.task(name), decoder.held_out(name)
            onsets = task.trials.groupby("recording")["onset"]
            minutes_each = (onsets.max() - onsets.min()).sum() / 60 / len(task.trials)
            points = []
            for fraction in sorted({*settings.fractions, 1.0}):
                folds = [
                    Fold(f.train[: round(fraction * len(f.train))], f.test) for f in full.folds
                ]
                n_stimuli = round(np.mean([len(fold.train) for fold in folds]))
                size = {"n_stimuli": n_stimuli, "calibration_min": n_stimuli * minutes_each}
                try:
                    area = (full if fraction == 1 else task.cross_validate(folds)).auc()
                except NotComputable as reason:
                    out.add("_points", fraction=fraction, **size, reason=str(reason))
                    continue
                out.add("_points", fraction=fraction, **size, auc=area)
                points.append((n_stimuli, area))
            final = full.auc()
            if final <= 0.5:
                raise NotComputable("the whole calibration does no better than chance")
            good = [area - 0.5 >= settings.enough * (final - 0.5) for _, area in points]
            enough = next(n for i, (n, _) in enumerate(points) if all(good[i:]))
            out.add(
                auc=final,
                enough_stimuli=enough,
                enough_min=enough * minutes_each,
                levelled_off=enough < points[-1][0],
            )


def across_sessions(decoder: Decoder, settings: AcrossSessions, results: Results) -> None:
    for name in decoder.chosen(settings):
        with results.at(classifier=name) as of_classifier:
            task = decoder.task(name)
            sessions = task.trials["session"]
            if sessions.nunique() < 2:
                raise NotComputable("there is only one session")
            for session in sessions.unique():
                with of_classifier.at(test_session=session) as out:
                    fold = holding_out(task.trials, (sessions == session).to_numpy())
                    out.add(**task.cross_validate([fold]).summary())


def _share(task: EstimatorTask, size: int, rng: np.random.Generator) -> EstimatorTask:
    rows = np.sort(rng.permutation(len(task.trials))[:size])
    return replace(
        task, trials=pd.DataFrame(), is_target=task.is_target[rows], features=task.features[rows]
    )


def _train_on_others(own: EstimatorTask, others: list[EstimatorTask]) -> dict[str, float]:
    others = [each for each in others if each.features.shape[2] == own.features.shape[2]]
    if not others:
        raise NotComputable("no other participant has such epochs")
    channels = [name for name in own.channels if all(name in each.channels for each in others)]
    if not channels:
        raise NotComputable("no channel is good in all participants")
    tasks = [*others, own]
    features = [
        each.features[:, [each.channels.index(name) for name in channels]] for each in tasks
    ]
    is_target = np.concatenate([each.is_target for each in tasks])
    pooled = replace(own, is_target=is_target, features=np.concatenate(features))
    train, test = np.split(np.arange(len(is_target)), [len(is_target) - len(own.is_target)])
    return pooled.cross_validate([Fold(train, test)]).summary()


def across_participants(
    decoders: Callable[[], Iterable[Decoder]],
    n_participants: int,
    settings: AcrossParticipants,
    results: Results,
) -> None:
    """Goes through the cohort twice, so that only one participant's epochs are held whole."""
    size = max(MIN_SHARE, settings.max_training_epochs // max(1, n_participants - 1))
    lent: dict[tuple[str, str], list[tuple[str, EstimatorTask]]] = defaultdict(list)
    for decoder in decoders():
        keys = decoder.cell.keys
        for name in decoder.chosen(settings):
            shares = lent[keys["condition"], name]
            if (len(shares) - 1) * size < settings.max_training_epochs:
                with suppress(NotComputable):  # the second pass gives the reason
                    share = _share(decoder.estimator_task(name), size, decoder.rng("share"))
                    shares.append((keys["subject"], share))
    for decoder in decoders():
        keys = decoder.cell.keys
        for name in decoder.chosen(settings):
            with results.at(**keys, classifier=name) as out:
                others = [
                    task for who, task in lent[keys["condition"], name] if who != keys["subject"]
                ]
                out.add(**_train_on_others(decoder.estimator_task(name), others))
