"""Calibrate the statistics over participants, and the Mann–Whitney test within a recording."""

import sys
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator
from scipy import ndimage, stats

from calibration_designs import DESIGNS, Design, trial_table
from calibration_rates import Rate, report
from erpbci.errors import NotComputable
from erpbci.measures.places import place_warning
from erpbci.report.summary import window_interval
from erpbci.statistics import likelihood_ratio, mixed_model, parametric, ranks
from erpbci.statistics.clusters import cluster_test
from erpbci.statistics.slopes import slope_warnings
from erpbci.tables.axes import on_one_axis
from erpbci.tables.selected import Selected

Outcomes = dict[str, bool]
"""This maps a test's name to whether it rejected. If the name has the word `interval` in it, the
value says whether that interval held the truth."""

SIZES = (3, 4, 6, 12, 24)


def measure(
    design: str, trial: Callable[[Generator], Outcomes], datasets: int, papers: tuple[str, ...] = ()
) -> Iterator[Rate]:
    """Call `trial` on `datasets` simulated datasets, and yield the rate of each of its outcomes.

    The name of the `design` seeds the random numbers. `papers` names the outcomes that belong to
    a paper's own procedure.
    """
    rng = np.random.default_rng(zlib.crc32(design.encode()))
    hits: Counter[str] = Counter()
    given = 0
    for _ in range(datasets):
        try:
            hits.update({name: int(hit) for name, hit in trial(rng).items()})
            given += 1
        except NotComputable:
            continue
    if not given:
        raise RuntimeError(f"no dataset gave a result: {design}")
    for name, count in hits.items():
        kind = "coverage" if "interval" in name else "false positives"
        yield Rate(name, design, kind, count, given, datasets - given, name in papers)  # type: ignore[arg-type]


def rejects(result: dict, column: str = "p") -> bool:
    return result[column] < 0.05


def continuous(n: int, rng: Generator) -> Outcomes:
    """Test four equal conditions, in `n` participants who differ by as much as the noise."""
    values = rng.normal(size=(n, 1)) + rng.normal(size=(n, 4))
    a, b = values.T[:2]
    return {
        "t, paired": rejects(parametric.t_paired(a, b)),
        "t, against a value": rejects(parametric.t_paired(a, np.zeros(n))),
        "Welch, on paired values": rejects(parametric.t_welch(a, b)),
        "Welch, SDs 1:3": rejects(parametric.t_welch(a, rng.normal(0, 3 * 2**0.5, n))),
        "Wilcoxon": rejects(ranks.wilcoxon(a, b)),
        "Friedman, 2 conditions": rejects(ranks.friedman(values[:, :2])),
        "Friedman, 3 conditions": rejects(ranks.friedman(values[:, :3])),
        "Friedman, 4 conditions": rejects(ranks.friedman(values)),
        "Dunn, any pair of 4, adjusted": any(rejects(x, "p_adjusted") for x in ranks.dunn(values)),
        "Spearman": rejects(ranks.spearman(a, rng.normal(size=n))),
        "Shapiro–Wilk": rejects(ranks.shapiro(a)),
    }


def one_pair(n: int, rng: Generator) -> Outcomes:
    """Test one of Dunn's pairs among three equal conditions.

    This needs more datasets than the other tests, because its true rate is close to the limit.
    With three participants, it is 14 in 216.
    """
    return {"Dunn, one pair of 3": rejects(ranks.dunn(rng.normal(size=(n, 3)))[0])}


def ratings(n: int, rng: Generator) -> Outcomes:
    """Test ratings on a scale of five steps, which have many ties and no effect."""
    values = np.clip(np.round(rng.normal(size=(n, 1)) + rng.normal(3, 0.7, (n, 3))), 1, 5)
    return {
        "Wilcoxon": rejects(ranks.wilcoxon(*values.T[:2])),
        "Friedman, 3 conditions": rejects(ranks.friedman(values)),
        "Spearman": rejects(ranks.spearman(values[:, 0], rng.integers(1, 6, n))),
    }


def summary(n: int, rng: Generator) -> Outcomes:
    """Check the interval in the report's summary, for people with one to four sessions each.

    If there is a single participant, the interval is for that person's own effect.
    """
    owner = np.repeat(np.arange(n), rng.integers(1, 5, n))
    noise = rng.normal(size=(len(owner), 40))
    own = rng.normal(size=n)[owner] if n > 1 else 0
    outcomes = {}
    for truth, name in ((0, "at chance"), (3, "at an effect")):
        effect = truth + own + noise.mean(axis=1)
        margin = stats.t.isf(0.025, 39) * noise.std(axis=1, ddof=1) / 40**0.5
        frame = pd.DataFrame(
            {
                "subject": owner.astype(str),
                "window_effect_uv": effect,
                "window_effect_low_uv": effect - margin,
                "window_effect_high_uv": effect + margin,
            }
        )
        found = window_interval(Selected(frame, [], {}, [], frame[:0], []))
        outcomes[f"Summary's interval, {name}"] = found["ci_low_uv"] <= truth <= found["ci_high_uv"]
    return outcomes


def _waves(n: int, rng: Generator, effect: float = 0) -> pd.DataFrame:
    """Return `n` waves of smooth noise and unequal size, a third of them at half the rate."""
    noise = ndimage.gaussian_filter1d(rng.normal(size=(n, 81)), 4, mode="wrap")
    times_ms = np.arange(81) * 10.0
    waves = noise * rng.uniform(2, 6, (n, 1)) + effect * np.exp(-(((times_ms - 410) / 100) ** 2))
    waves[2::3, 1::2] = np.nan
    return on_one_axis(pd.DataFrame(waves, columns=times_ms))


def bands(n: int, rng: Generator) -> Outcomes:
    """Check whether the mean ± t · SEM covers the true wave at 410 ms."""
    outcomes = {}
    for truth, name in ((0, "at chance"), (3, "at an effect")):
        values = _waves(n, rng, truth)[410.0]
        margin = stats.t.isf(0.025, n - 1) * values.sem()
        outcomes[f"Figures' SEM as an interval, {name}"] = abs(values.mean() - truth) <= margin
    return outcomes


def clusters(n: int, rng: Generator) -> Outcomes:
    """Test for clusters in time, in waves that hold only noise."""
    found = cluster_test(_waves(n, rng).to_numpy(), 100, int(rng.integers(2**32)))
    return {"Cluster test, any cluster": any(map(rejects, found))}


def within_recording(design: Design, start_sd: float, rng: Generator) -> Outcomes:
    """Compare one person's target and non-target trials, when targets evoke no response.

    The amplitudes are skewed. They come from 1 s windows of one continuous noise, so neighbouring
    trials share most of their samples. `start_sd` is the size of a response to the first two
    stimuli of each train.
    """
    trials = trial_table(design, rng)
    run = pd.factorize(trials["recording"])[0]
    at = np.round((trials["onset"].to_numpy() + run * (trials["onset"].max() + 2)) / 0.2).astype(
        int
    )
    noise = np.convolve(rng.normal(size=at.max() + 5), np.ones(5) / 5**0.5, "valid")
    values = np.exp(noise[at] + start_sd * (trials["position"].to_numpy() < 2))
    target = trials["is_target"].to_numpy()
    rejected = rejects(ranks.mann_whitney(values[target], values[~target]))
    warned = bool(place_warning(trials, values))
    if start_sd:
        return {"Mann–Whitney": rejected, "Mann–Whitney, unwarned": rejected and not warned}
    return {"Mann–Whitney": rejected, "Warning of places": warned}


def mixed(people: int, items: int, slope_sd: float, random: str, rng: Generator) -> Outcomes:
    """Fit a mixed model whose random effects are `random`, and test a term that has no effect.

    The predictor `within` varies from row to row, and `of_item` varies between items. Only the
    predictor `real` has a mean effect. `slope_sd` is the SD of people's slopes over `within`.
    """
    subject, item = np.divmod(np.arange(people * items), items)
    table = pd.DataFrame({"subject": subject.astype(str), "item": item.astype(str)})
    table["within"], table["real"] = rng.normal(size=(2, len(table)))
    table["of_item"] = rng.normal(size=items)[item]
    table["y"] = (
        0.5 * table["real"] + rng.normal(size=len(table)) + rng.normal(size=people)[subject]
    )
    table["y"] += rng.normal(0, slope_sd, people)[subject] * table["within"]
    crossed = "item" in random
    item_effects = rng.normal(0, 0.7, items)
    if crossed:
        table["y"] += item_effects[item]
    tested = "of_item" if crossed else "within"
    reduced = f"y ~ real + {random}"
    formula = f"{reduced} + {tested}"
    model = mixed_model(table, formula)
    terms = model.coefficients.set_index("term")
    warned = bool(slope_warnings(table, formula, model.residuals))
    if slope_sd and tested not in random:
        warning = {"Mixed model, t, unwarned": rejects(terms.loc[tested]) and not warned}
    else:
        warning = {"Warning of slopes": warned}
    low, high = terms["ci_low"], terms["ci_high"]
    return {
        "Mixed model, t": rejects(terms.loc[tested]),
        "Mixed model's interval, at chance": low[tested] <= 0 <= high[tested],
        "Mixed model's interval, at an effect": low["real"] <= 0.5 <= high["real"],
        "Likelihood ratio": rejects(likelihood_ratio(table, formula, reduced)),
        **warning,
    }


def over_participants(datasets: int = 1000) -> Iterator[Rate]:
    for n in SIZES:
        yield from measure(f"{n} participants", partial(continuous, n), datasets)
        yield from measure(f"{n} participants", partial(one_pair, n), 5 * datasets)
    for n in (6, 12, 24):
        yield from measure(f"{n} participants, ratings", partial(ratings, n), datasets // 2)
    for n in (1, 2, 12):
        yield from measure(f"{n} participants, 1 to 4 sessions", partial(summary, n), datasets)
    for n in (3, 12):
        yield from measure(f"{n} participants, two rates", partial(bands, n), datasets)
    for n in (6, 12):
        yield from measure(f"{n} participants, two rates", partial(clusters, n), datasets // 2)


def within_participants(datasets: int = 400) -> Iterator[Rate]:
    for design in DESIGNS:
        yield from measure(str(design), partial(within_recording, design, 0), datasets)
    rsvp = Design("rsvp", "long", "equal")
    name = f"{rsvp}, a response of 1 SD to each train's start"
    yield from measure(name, partial(within_recording, rsvp, 1), datasets, ("Mann–Whitney",))


def mixed_models(datasets: int = 400) -> Iterator[Rate]:
    crossed, ratio = "(1 | subject) + (1 | item)", ("Likelihood ratio",)
    yield from measure("5 participants × 24 items", partial(mixed, 5, 24, 0, crossed), datasets)
    yield from measure(
        "8 participants × 7 items", partial(mixed, 8, 7, 0, crossed), datasets, ratio
    )
    slopes = partial(mixed, 24, 6, 0.5, "(within | subject)")
    yield from measure("24 participants, random slopes", slopes, datasets)
    ignored = partial(mixed, 12, 10, 0.5, "(1 | subject)")
    misled = (*ratio, "Mixed model, t", "Mixed model's interval, at chance")
    yield from measure("12 participants, slopes not modelled", ignored, datasets, misled)


def rates() -> Iterator[Rate]:
    yield from over_participants()
    yield from within_participants()
    yield from mixed_models()


if __name__ == "__main__":
    sys.exit(report(rates()))
