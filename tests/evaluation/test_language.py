"""The prior over symbols."""

import unicodedata

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cells import array_cell, decoder, evaluate, rsvp_events
from erpbci.errors import InputError
from erpbci.evaluation.spelling.language import UNIFORM_SHARE, CharacterModel
from erpbci.kinds.evaluations.base import MAX_CORPUS_BYTES
from erpbci.pipeline.plan import Plan
from projects import write_project

LDA = {"kind": "shrinkage_lda", "epochs": "e", "window_ms": (0, 20)}


def witten_bell(text, context, symbol):
    shorter = witten_bell(text, context[1:], symbol) if context else 1 / 4
    following = [text[at] for at in range(1, len(text)) if text[:at].endswith(context)]
    kinds = len(set(following))
    return (
        (following.count(symbol) + kinds * shorter) / (len(following) + kinds) if kinds else shorter
    )


@given(
    st.lists(st.text("ABC", min_size=1, max_size=5)), st.text("ABC_", max_size=6), st.integers(1, 5)
)
def test_the_prior_is_witten_and_bells(words, decoded, order):
    model = CharacterModel(",\n ".join(words).lower(), "CBA_", order)
    context = f"_{decoded}"[1 - order :] if order > 1 else ""
    expected = np.array([witten_bell("_" + "_".join(words), context, each) for each in "ABC_"])
    expected = (1 - UNIFORM_SHARE) * expected + UNIFORM_SHARE / 4
    np.testing.assert_allclose(np.exp(model.log_prior([decoded], list("ABC_"))[0]), expected)


def spelling(intended, seen, distance):
    """The EEG responds to `seen`, whatever the labels say."""
    rng = np.random.default_rng(0)
    events = rsvp_events(rng, 2 * len(intended), repetitions=2)
    events["intended"] = np.repeat(list(intended), 20)
    events["trial_type"] = np.where(events["symbols"] == events["intended"], "target", "nontarget")
    responds = (events["symbols"] == np.repeat(list(seen), 20)).to_numpy()
    values = rng.normal(size=len(events)) + np.repeat(distance, 20) * responds
    return decoder(array_cell(values[:, None, None], events), lda=LDA)


@pytest.fixture
def prior(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "corpus.txt").write_text("abcdefghij" * 100, encoding="utf-8")
    return {"language_model": {"text": "corpus.txt", "order": 2}}


def test_a_fitting_prior_spells_more_and_sooner(prior):
    text = "ABCDEFGHIJ" * 6
    cv = spelling(text, text, [1.8] * 60)
    plain, helped = (evaluate(cv, kind="speller", **given)[""] for given in ({}, prior))
    assert helped["accuracy"][0] > plain["accuracy"][0] + 0.15
    plain, helped = (
        evaluate(cv, kind="dynamic_stopping", thresholds=[0.8], **given)[""].squeeze()
        for given in ({}, prior)
    )
    assert helped["mean_repetitions"] < plain["mean_repetitions"] - 0.2
    assert helped["accuracy"] > plain["accuracy"]


def test_the_context_is_what_was_decoded_and_not_what_was_intended(prior):
    text = "ABCDEFGHIJ" * 4
    cv = spelling(text, text[:-2] + "CJ", [4] * 38 + [9, 2])
    # The last two letters: a clear C where I was intended, and then no evidence at all.
    cv.cell.epochs("e", False).data_uv[-20:] = 0
    decoded = evaluate(cv, kind="speller", **prior)[""]["decoded_text"].iloc[-1]
    assert decoded == text[:-2] + "CD"


def test_a_text_in_another_script_is_warned_of(prior, tmp_path):
    (tmp_path / "corpus.txt").write_text("где же a", encoding="utf-8")
    text = "ABCDEFGHIJ" * 2
    rows = evaluate(spelling(text, text, [3] * 20), kind="speller", max_repetitions=1, **prior)[""]
    assert "only 17 % of the characters" in rows["warnings"][0]


@pytest.mark.parametrize("form", ["NFC", "NFD"])
@pytest.mark.parametrize(("extra", "written"), [("", "ETE STRASSE FUR"), ("Ü", "ETE STRASSE FÜR")])
def test_a_letter_loses_only_an_accent_that_the_speller_lacks(form, extra, written):
    alphabet = f"AEFRSTU_{extra}"
    own, plain = (
        CharacterModel(text, alphabet, 3)
        for text in (unicodedata.normalize(form, "Été straße für"), written)
    )
    contexts = ["", "ET", "AS", "F"]
    np.testing.assert_array_equal(*(each.log_prior(contexts, [*alphabet]) for each in (own, plain)))
    assert own.coverage == 1


@pytest.mark.parametrize(("times", "is_short"), [(99, True), (100, False)])
def test_a_short_text_is_warned_of(prior, tmp_path, times, is_short):
    (tmp_path / "corpus.txt").write_text("abcdefghij " * times, encoding="utf-8")
    text = "ABCDEFGHIJ" * 2
    rows = evaluate(spelling(text, text, [3] * 20), kind="speller", max_repetitions=1, **prior)[""]
    assert ("under 1,000 characters" in str(rows["warnings"][0])) == is_short


def planned(folder):
    model = {"language_model": {"text": "corpus.txt"}}
    evaluations = {"speller": model, "others": {"kind": "across_participants", **model}}
    return Plan(
        write_project(folder, {"mine": {"extends": "standard", "evaluations": evaluations}})
    )


def test_the_text_is_an_input_of_its_jobs_and_of_the_manifest(prior, tmp_path):
    plan = planned(tmp_path)
    for job in (("classify", "mine", "01"), ("transfer", "mine"), ("manifest", "mine")):
        assert "corpus.txt" in plan.step(*job).outside


@pytest.mark.parametrize(
    ("size", "message"),
    [(None, "no file corpus.txt"), (0, "holds no text"), (MAX_CORPUS_BYTES + 1, "over 5 MB")],
)
def test_an_unusable_text_is_refused_before_the_run(tmp_path, size, message):
    if size is not None:
        (tmp_path / "corpus.txt").write_bytes(b"a" * size)
    with pytest.raises(InputError, match=message):
        planned(tmp_path)
