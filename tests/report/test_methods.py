"""The Methods of studies unlike the shipped ones, from small tables of what ran."""

import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from erpbci.kinds.statistics.cluster_test import NO_POINT
from erpbci.preprocessing import filtering
from erpbci.preprocessing.cleaning import ocular
from erpbci.preprocessing.quality.tables import _soas_ms
from erpbci.problems import Problem, as_problem
from erpbci.recordings.channels import quality
from report.methods_text import AUC, CLASSIFIERS, methods

T_TEST = {"kind": "t_test", "table": "classification", "value": "auc"}


def repeated(text):
    sentences = re.split(r"(?<=\.) ", text)
    return {each for each in sentences if sentences.count(each) > 1}


@pytest.mark.parametrize(("rule", "times"), [("sum", 0), ("sequence", 1), ("mixed", 1)])
def test_the_sequence_rule_is_described_once_if_it_was_used(rule, times):
    kinds = {"letters": "speller", "free": "free_spelling", "stops": "dynamic_stopping"}
    text = methods(
        classifiers=CLASSIFIERS,
        evaluations={name: {"kind": kind} for name, kind in kinds.items()},
        results={key: [{"rule": rule, "pause_s": 2}] for key in kinds},
    )
    assert text.count("5 stimuli on either side") == times
    assert not repeated(text)


def test_a_rule_that_only_some_spellers_used_follows_each_of_those():
    kinds = {"letters": "speller", "stops": "dynamic_stopping", "free": "free_spelling"}
    rules = {"letters": "sequence", "stops": "sum", "free": "sequence"}
    text = methods(
        classifiers=CLASSIFIERS,
        evaluations={name: {"kind": kind} for name, kind in kinds.items()},
        results={name: [{"rule": rule, "pause_s": 0}] for name, rule in rules.items()},
    )
    parts = re.split("In “stops”, dynamic stopping|In “free”, runs without labels", text)
    assert ["5 stimuli" in part for part in parts] == [True, False, True]
    assert "0 s between selections" in text
    assert "recorded pause" not in text


def test_t_tests_stand_once_and_a_correction_is_claimed_only_where_it_was_made():
    text = methods(
        classifiers=CLASSIFIERS,
        statistics={
            "chance": T_TEST | {"null_value": 0.5, "correction": "holm", "title": "Against chance"},
            "floor": T_TEST | {"null_value": 0.7, "extension": True},
            "few": T_TEST | {"compare": "classifier", "where": {"n_target": {"min": 20}}},
        },
    )
    assert text.count("one-sample t tests") == text.count("Holm") == 1
    assert "(AUC against 0.5; AUC against 0.7)" in text
    assert "Within “Against chance”, p values were adjusted by Holm's method." in text
    assert "In “few”, results were used only where the n target was at least 20." in text


@pytest.mark.parametrize(
    ("failed", "words"),
    [
        (0, "was corrected in each recording by FastICA"),
        (1, "from 1 recording, nothing could be removed"),
        (2, "but nothing could be removed"),
    ],
)
def test_eye_correction_is_claimed_only_where_it_was_made(failed, words):
    recordings = [{"recording": "first"}, {"recording": "second"}]
    problems = [
        Problem(ocular.NOT_CORRECTED, "Any words.", setting="epochs.cut.ocular", **recording)
        for recording in recordings[:failed]
    ]
    of_other_epochs = Problem(
        ocular.NOT_CORRECTED, "", setting="epochs.b.ocular", recording="first"
    )
    cut = {"ocular": {"method": "ica", "channels": ["Fp1"]}}
    text = methods(recordings, cut=cut, problems=[*problems, of_other_epochs])
    assert words in text
    assert "with Fp1 at |r| > 0.7" in text
    assert "analysed without Fp1" in text


def test_eye_correction_is_not_claimed_for_all_if_an_earlier_release_left_only_text():
    text = methods(cut={"ocular": {"method": "ica"}}, problems=[as_problem("Some old warning.")])
    assert "corrected in each recording" not in text
    assert "The recordings' warnings name any from which nothing could be removed." in text


def test_the_numbers_in_the_text_are_those_of_the_code():
    cut = {"filter": {"notch": True}, "ocular": {"method": "ica"}}
    text = methods([{"bad_channels": "Pz (flat)"}], cut=cut, background={"line_frequency": 50})
    assert f"(Q = {filtering.NOTCH_QUALITY})" in text
    assert f"up to {ocular.MAX_COMPONENTS} components" in text
    assert f"over {100 * quality.BAD_CHANNEL_SHARE:g} % of the time" in text


def test_the_reference_is_no_bad_channel_and_interpolated_ones_are_not_left_out():
    reference = {"bad_channels": "Cz (recording reference)"}
    assert "No channel was bad." in methods([reference])
    recordings = [reference, {"bad_channels": "Cz (recording reference); Pz (flat)"}]
    text = methods(recordings)
    assert "in 1 of the 2 recordings (Pz). They were left out of all of that" in text
    text = methods(recordings, cut={"interpolate_bad": True, "reference": "average"})
    assert "Those that were not interpolated were left out" in text
    assert "own reference (Cz) counted as zeros" in text


@pytest.mark.parametrize(
    ("sessions", "way"), [("pooled", "pooled"), ("separate", "analysed apart")]
)
def test_one_participant_in_two_sessions(sessions, way):
    recordings = [
        {"recording": "sub-01_ses-a_task-x"},
        {"recording": "sub-01_ses-b_task-x", "rate_hz": 500, "n_unlabelled": 7},
    ]
    known = {"ages": [31], "delay_ms": 18}
    text = methods(recordings, background=known, classifiers=CLASSIFIERS, sessions=sessions)
    for words in (
        "1 participant (age 31).",
        f"The participant had 2 recordings in 2 sessions, which were {way}, with 60 targets",
        "7 in all, were not labelled",
        "moved 18 ms later",
        "at the rate of each participant's first recording",
        "was not filtered",
        "None was rejected",
    ):
        assert words in text
    assert ("each had folds of its own" in text) == (sessions == "pooled")
    assert "flagged" not in text


def test_sessions_go_unsaid_where_each_participant_had_one():
    text = methods([{"recording": "sub-01_ses-a_task-x"}], classifiers=CLASSIFIERS)
    assert "session" not in text


def test_an_interval_is_claimed_only_for_the_classifiers_that_have_one():
    assert "score interval" not in methods(classifiers=CLASSIFIERS)
    rows = [AUC | {"classifier": "lda", "auc_low": 0.7}, AUC | {"classifier": "best"}]
    text = methods(classifiers=CLASSIFIERS, results={"classification": rows})
    assert "the same data (not for “best”)." in text


def test_a_model_has_its_rows_and_a_formula_in_words():
    model = {
        "kind": "mixed_model",
        "title": "Model 1",
        "table": "amplitudes",
        "where": {"roi": ["Pz", "Oz"]},
        "formula": "amplitude_uv ~ is_target * log(rt_ms) + (1 | subject)",
    }
    assert (
        "The model “Model 1” (where the region was Pz or Oz) was "
        "amplitude ~ target * log(rt) + (1 | participant)."
    ) in methods(statistics={"first": model})


def test_only_the_packages_in_use_are_named():
    def named(**keys):
        return set(re.findall(r"([\w-]+) 1\b", methods(**keys).split("The analysis ran in")[1]))

    assert named() == {"MNE-Python"}
    steps = [{"name": "MDM", "from": "pyriemann.classification"}]
    assert named(
        classifiers={"mdm": {"kind": "pipeline", "epochs": "cut", "steps": steps}},
        statistics={"all": T_TEST | {"kind": "reliability", "compare": "condition"}},
        background={"format": "moabb"},
    ) == {"MNE-Python", "scikit-learn", "pyRiemann", "Pingouin", "MOABB"}


def test_autoreject_is_described_with_what_it_did():
    counts = [{"epochs": "cut", "n_stimuli": 200, "n_kept": 190, "n_repaired": 50}]
    text = methods(cut={"autoreject": True}, results={"epoch_counts": counts})
    assert "It repaired 25.0 % of the epochs." in text
    assert "5.0 % of the epochs were rejected as artefacts or could not be extracted." in text
    assert "None was rejected" not in text


def test_a_noisy_channel_is_left_out_only_of_its_own_epochs():
    two = {"cut": {"window_ms": [0, 800], "noisy_channel_ratio": 6}, "b": {"window_ms": [0, 500]}}
    text = methods([{"bad_channels": "Pz (noisy in cut)"}], epochs=two)
    assert "only for the epochs in which it was found" in text


def test_rules_that_never_applied_go_unsaid():
    rank_tests = {
        "pairs": {"kind": "wilcoxon", "table": "classification", "value": "auc"},
        "levels": {"kind": "friedman", "table": "classification", "value": "auc"},
    }
    branches = ("A channel was bad", "overlapped a stretch", "over 50 participants", "two levels")
    plain = methods(statistics=rank_tests, results={"pairs": [{"n": 50}], "levels": [{"df": 2}]})
    assert [words for words in branches if words in plain] == []
    eventful = methods(
        [{"bad_channels": "Pz (flat)"}],
        problems=[Problem(quality.BAD_STRETCHES, "")],
        statistics=rank_tests,
        results={"pairs": [{"n": 51}], "levels": [{"df": 1}]},
    )
    assert all(words in eventful for words in branches)


def test_similar_sets_of_epochs_are_told_apart_by_what_differs():
    first = {"filter": {"highpass_hz": 0.1, "lowpass_hz": 45}, "window_ms": [-200, 800]}
    first |= {"baseline_ms": [-200, 0], "reject": {"magnitude_uv": 75}}
    second = first | {"filter": {"highpass_hz": 1, "lowpass_hz": 45}, "baseline_ms": None}
    third = first | {"reject": {"magnitude_uv": 100}}
    text = methods(epochs={"erp": first, "cut": second, "lax": third})
    assert (
        "The cut epochs were prepared like the ERP epochs, but filtered from 1 to 45 Hz and not "
        "baseline-corrected; 25.0 % of them were lost."
    ) in text
    assert "over 100 µV" in text and "in the same way" not in text


def test_an_analysis_that_keeps_artefacts_says_so():
    cut = {"reject": {"magnitude_uv": 75}}
    for rejects, words in (
        ([True], "separately."),
        ([False], "separately (without artefact rejection)."),
        ([False, True], "separately (with and without artefact rejection)."),
    ):
        measures = {f"m{r}": {"kind": "averages", "epochs": "cut", "reject": r} for r in rejects}
        assert words in methods(cut=cut, measures=measures)


def test_the_soa_is_that_of_each_condition_without_pauses_and_breaks():
    steady = np.concatenate([start + 0.25 * np.arange(10) for start in (0, 10)])
    jittered = 20 + np.cumsum([0.1, 0.3] * 10 + [0.1])
    events = pd.DataFrame({"onset": [*steady, *jittered, 24.45], "trial_type": "target"})
    events["condition"] = ["a"] * 20 + ["b"] * 22
    recording = SimpleNamespace(events=events, rate_hz=100, breaks=[2420])
    soas_ms = _soas_ms(recording)
    assert soas_ms["a"] == pytest.approx([250] * 18)
    assert soas_ms["b"] == pytest.approx([300, 100] * 10)
    row = {"mean_soas": "a (250.0); b (200.0)", "soa_deviations": "a (2.0); b (100.0)"}
    assert "(SOA) was 250 ms for a and 200 ms (SD 100 ms) for b." in methods([row])


def test_reaction_times_are_described_only_if_they_were_taken():
    assert "Reaction times" not in methods()
    text = methods(background={"has_response_markers": True, "response_window_ms": [150, 1000]})
    assert "Reaction times were measured" in text and "from 150 to 1000 ms after" in text
    assert "at most 5 s earlier" in methods(background={"has_response_markers": True})


def test_a_notch_filter_is_mentioned_only_if_some_recording_had_it():
    cut = {"filter": {"notch": True}}
    skipped = [Problem(filtering.NO_NOTCH, "No notch.", recording="sub-01_task-x")]
    assert "notch" not in methods(cut=cut, problems=skipped)
    two = [{}, {"recording": "sub-01_task-y"}]
    assert "notch-filtered where its files gave" in methods(two, cut=cut, problems=skipped)


@pytest.mark.parametrize(
    ("row", "tested"),
    [
        ({"n": 8, "p": 0.1}, "Waves"),
        ({"n": 8, "p": 0.1, "low_hz": 4}, "Time-frequency maps"),
        ({"n": 8, "reason": NO_POINT}, "Time-frequency maps"),
    ],
)
def test_a_cluster_test_says_what_it_tested(row, tested):
    test = {"kind": "cluster_test", "table": "power", "value": "effect_db"}
    assert f"{tested} were tested" in methods(statistics={"c": test}, results={"c": [row]})


def test_of_many_models_only_the_first_is_written_out():
    model = {"kind": "mixed_model", "table": "amplitudes", "formula": "y ~ x + (1 | subject)"}
    assert methods(statistics=dict.fromkeys("abc", model)).count("~") == 3
    text = methods(statistics=dict.fromkeys("abcd", model))
    assert text.count("~") == 1 and "The formulas of the other 3 models" in text
