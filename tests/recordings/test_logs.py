"""Behaviour logs are joined as they were saved, with their losses named, or are refused."""

import numpy as np
import pandas as pd
import pytest

from erpbci.errors import InputError
from recordings.made_logs import (
    eprime,
    item,
    joined,
    oddball,
    presentation,
    psychopy,
    write_recording,
)

ONSETS, CODES = oddball()
JITTERED = oddball(jitter_s=1.0)[0]
ALL = np.arange(len(CODES))
LOST = next(i for i in ALL[20:] if set(CODES[i - 1 : i + 2]) == {1})
"""This non-target lies between two others, so the codes alone cannot tell which one was lost."""
KEPT = np.delete(ALL, LOST)


def record(folder, trials=ALL, onsets=ONSETS):
    write_recording(folder / "01.vhdr", onsets[trials], CODES[trials])


def plain_log(folder, **columns):
    pd.DataFrame(columns).to_csv(folder / "01.csv", index=False)


def refusal(folder, *arguments, **events):
    with pytest.raises(InputError) as refused:
        joined(folder, *arguments, **events)
    return refused.value.problem


def test_psychopy_is_joined_without_its_instructions_and_practice(tmp_path):
    record(tmp_path)
    psychopy(tmp_path / "01_oddball_2024-03-01_14h03.07.123.csv", CODES, practice=4)
    trials, problems = joined(tmp_path, "{subject}_oddball_*.csv")
    assert list(trials["item"]) == list(item(ALL))
    np.testing.assert_array_equal(trials["key_resp_rt"], np.where(CODES == 2, 0.43, np.nan))
    assert list(problems) == ["private_log_columns_left_out"] and "date" not in trials
    assert "2024" not in str(problems["private_log_columns_left_out"])


def test_a_log_that_is_one_row_out_is_shifted_and_both_losses_are_named(tmp_path):
    record(tmp_path, ALL[1:])
    psychopy(tmp_path / "01.csv", CODES[:-1])
    trials, problems = joined(tmp_path)
    np.testing.assert_array_equal(trials["item"], [*item(ALL[1:-1]), np.nan])
    assert "1 (line 3)" in problems["log_rows_without_marker"].message
    assert "1 (stimulus 59 (at 62.0 s))" in problems["stimuli_without_log_row"].message


@pytest.mark.parametrize("has_times", [False, True])
def test_a_lost_marker_is_placed_by_the_steady_pace_or_by_logged_times(tmp_path, has_times):
    record(tmp_path, KEPT, JITTERED if has_times else ONSETS)
    psychopy(tmp_path / "01.csv", CODES, JITTERED if has_times else None)
    trials, problems = joined(tmp_path)
    assert list(trials["item"]) == list(item(KEPT))
    assert f"(line {LOST + 3})" in problems["log_rows_without_marker"].message


def test_a_loss_that_nothing_places_is_refused_or_skipped_on_request(tmp_path):
    record(tmp_path, KEPT, JITTERED)
    plain_log(tmp_path, trigger=CODES, item=item(ALL))
    targets = np.flatnonzero(CODES == 2)
    first, last = targets[targets < LOST].max() + 1, targets[targets > LOST].min() - 1
    problem = refusal(tmp_path)
    assert problem.code == "log_in_doubt" and f"lines {first + 2} to {last + 2}" in problem.message
    trials, problems = joined(tmp_path, behaviour_join={"if_in_doubt": "skip"})
    expected = np.where((first <= KEPT) & (last >= KEPT), np.nan, item(KEPT))
    np.testing.assert_array_equal(trials["item"], expected)
    assert "log_in_doubt" in problems


def test_a_recording_that_was_paused_keeps_its_log(tmp_path):
    record(tmp_path, KEPT, JITTERED)
    psychopy(tmp_path / "01.csv", CODES, JITTERED + 47.3 * (ALL >= 40))
    assert list(joined(tmp_path)[0]["item"]) == list(item(KEPT))


def test_a_row_without_its_time_keeps_its_stimulus(tmp_path):
    record(tmp_path, KEPT, JITTERED)
    times = np.where(np.isin(ALL, [0, 45]), np.nan, JITTERED)
    plain_log(tmp_path, trigger=CODES, onset=times, item=item(ALL))
    assert list(joined(tmp_path)[0]["item"]) == list(item(KEPT))


def test_times_alone_align_a_log(tmp_path):
    record(tmp_path, KEPT[2:], JITTERED)
    plain_log(tmp_path, zeit=np.round(JITTERED * 1000 + 777), item=item(ALL))
    assert list(joined(tmp_path)[0]["item"]) == list(item(KEPT[2:]))


def test_the_time_of_a_fixation_does_not_shift_the_rows(tmp_path):
    record(tmp_path, onsets=JITTERED)
    fixations = np.append(1, JITTERED[:-1] + 0.5)
    plain_log(tmp_path, a_fixation=fixations, b_sound=JITTERED, item=item(ALL))
    assert list(joined(tmp_path)[0]["item"]) == list(item(ALL))
    plain_log(tmp_path, a_fixation=fixations, item=item(ALL))
    assert "shifted by one" in refusal(tmp_path).message


def test_the_class_of_the_previous_trial_does_not_shift_the_rows(tmp_path):
    record(tmp_path)
    plain_log(tmp_path, previous_type=np.roll(CODES, 1), item=item(ALL))
    assert list(joined(tmp_path)[0]["item"]) == list(item(ALL))


def test_two_loops_with_the_same_sequence_are_refused(tmp_path):
    record(tmp_path)
    plain_log(tmp_path, Running=np.repeat(["one", "two"], len(ALL)), trigger=np.tile(CODES, 2))
    assert "could be line 2 (by trigger) or line 62" in refusal(tmp_path).message


@pytest.mark.parametrize("cells", [ALL + 1, ALL % 4 + 1, ALL % 2 + 1])
def test_numbers_that_only_look_like_markers_do_not_refuse_a_log(tmp_path, cells):
    record(tmp_path)
    plain_log(tmp_path, picture_code=cells, item=item(ALL))
    assert list(joined(tmp_path)[0]["item"]) == list(item(ALL))


def test_presentations_fixations_are_left_out_although_its_codes_are_words(tmp_path):
    record(tmp_path, KEPT, JITTERED)
    presentation(tmp_path / "01.log", [f"word{item(trial)}" for trial in ALL], JITTERED)
    assert list(joined(tmp_path, "{subject}.log")[0]["log_duration"]) == list(item(KEPT))


@pytest.mark.parametrize("column", ["trigger", "tone"])
def test_another_persons_log_is_refused(tmp_path, column):
    record(tmp_path)
    others = oddball(seed=1)[1]
    plain_log(
        tmp_path, **{column: others if column == "trigger" else np.where(others == 2, "hi", "lo")}
    )
    problem = refusal(tmp_path)
    assert problem.code == "log_disagrees"
    assert f"line {np.flatnonzero(others != CODES)[0] + 2}: {column} is" in problem.message
    assert len(joined(tmp_path, behaviour_join={"by": []})[0][column].dropna()) == len(CODES)


def test_one_row_that_contradicts_its_marker_is_refused(tmp_path):
    record(tmp_path, onsets=JITTERED)
    psychopy(tmp_path / "01.csv", np.where(ALL == LOST, 2, CODES), JITTERED)
    problem = refusal(tmp_path)
    assert problem.code == "log_disagrees" and f"line {LOST + 3}" in problem.message


@pytest.mark.parametrize("heading", ["response", "Taste"])
def test_a_participants_errors_are_not_taken_for_lost_markers(tmp_path, heading):
    record(tmp_path)
    keys = np.where(np.isin(ALL, [7, LOST, 50]), 3 - CODES, CODES)
    plain_log(tmp_path, **{heading: keys}, item=item(ALL))
    trials, problems = joined(tmp_path)
    assert list(trials["item"]) == list(item(ALL)) and list(problems) == ["log_joined_by_order"]


def test_eprimes_text_file_is_joined_with_its_blocks_attributes(tmp_path):
    record(tmp_path, KEPT, JITTERED)
    eprime(tmp_path / "oddball-1-1.txt", CODES, JITTERED)
    trials, problems = joined(tmp_path, "oddball-*.txt")
    assert list(trials["item"]) == list(item(KEPT))
    assert list(trials["hand"]) == list(np.where(KEPT < 30, "left", "right"))
    assert "kind and stim_onsettime" in problems["log_rows_without_marker"].message


def test_presentations_log_gives_its_stimuli_and_their_responses(tmp_path):
    record(tmp_path, KEPT)
    presentation(tmp_path / "01.log", CODES, ONSETS)
    trials, _ = joined(tmp_path, "{subject}.log")
    assert list(trials["log_duration"]) == list(item(KEPT))
    expected_ms = np.where(CODES == 2, 400 + ALL / 10, np.nan)[KEPT]
    np.testing.assert_allclose(trials["reaction_time_ms"], expected_ms)


@pytest.mark.parametrize(
    ("separator", "decimal", "encoding", "title"),
    [(";", ",", "cp1252", "Größe\n\n"), ("\t", ".", "utf-16", "C:\\lab\\a.emrg2\n"), (None,) * 4],
)
def test_every_way_of_saving_gives_the_same_join(tmp_path, separator, decimal, encoding, title):
    record(tmp_path, KEPT, JITTERED)
    log = pd.DataFrame({"Code": CODES, "Onset (s)": JITTERED + 0.5, "Item": item(ALL) / 100})
    if separator:
        text = title + log.to_csv(sep=separator, decimal=decimal, index=False)
        (tmp_path / "01_log.csv").write_bytes(text.encode(encoding))
    else:
        log.to_excel(tmp_path / "01_log.xlsx", index=False, startrow=2, startcol=2)
    assert list(joined(tmp_path, "{subject}_log.*")[0]["item"]) == list(item(KEPT) / 100)


def test_the_path_says_whose_log_it_is_whatever_the_dialogue_said(tmp_path):
    write_recording(tmp_path / "01_2.vhdr", ONSETS, CODES)
    psychopy(tmp_path / "01_2.csv", CODES, participant="10")
    trials, problems = joined(tmp_path, "{subject}_{session}.csv", "{subject}_{session}.vhdr")
    assert list(trials["item"]) == list(item(ALL)) and "log_names_another" in problems
    psychopy(tmp_path / "01.csv", CODES)
    problem = refusal(tmp_path, "{subject}.csv", "{subject}_{session}.vhdr")
    assert "column session holds 001, and not 2" in problem.message


def test_of_several_dated_logs_the_markers_choose_one(tmp_path):
    write_recording(tmp_path / "01_2.vhdr", ONSETS, CODES)
    arguments = ("{subject}_*.csv", "{subject}_{session}.vhdr")
    psychopy(tmp_path / "01_2024-03-01.csv", oddball(seed=1)[1])
    psychopy(tmp_path / "01_2024-03-08.csv", CODES[:0])
    psychopy(tmp_path / "01_2024-03-09.csv", CODES)
    assert list(joined(tmp_path, *arguments)[0]["trigger"]) == list(CODES)
    psychopy(tmp_path / "01_2024-03-10.csv", CODES)
    assert refusal(tmp_path, *arguments).code == "several_logs"


def test_columns_whose_names_are_taken_are_kept_with_a_prefix(tmp_path):
    record(tmp_path)
    classes = np.where(CODES == 2, "deviant", "standard")
    plain_log(tmp_path, Trial=ALL % 25 + 1, Condition=classes)
    trials, _ = joined(tmp_path)
    assert list(trials["log_trial"]) == list(ALL % 25 + 1) and "trial" not in trials
    assert list(trials["log_condition"]) == list(classes) and set(trials["condition"]) == {"all"}
    plain_log(tmp_path, Condition=np.where(ALL < 30, "easy", "hard"), n=ALL)
    assert list(joined(tmp_path)[0]["condition"].unique()) == ["easy", "hard"]


def test_rows_can_be_chosen_and_further_classes_get_theirs(tmp_path):
    codes = np.where(ALL == LOST, 3, CODES)
    write_recording(tmp_path / "01.vhdr", ONSETS, codes)
    plain_log(tmp_path, Phase=["try"] * 3 + ["main"] * len(ALL), item=[1, 1, 1, *item(ALL)])
    assert refusal(tmp_path).code == "log_has_other_length"
    chosen = {"where": {"Phase": "Main"}}
    trials, _ = joined(tmp_path, behaviour_join=chosen, classes={"novel": [3]})
    assert list(trials["item"]) == list(item(ALL))


@pytest.mark.parametrize(
    ("name", "content", "remedy"),
    [
        ("01.psydat", "x", ".csv file"),
        ("01.edat3", "x", ".txt file"),
        ("01.log", "1.5012 \tEXP \tCreated window\n", ".csv file"),
        ("01.csv", "tone,n,rt_raw,order\nlow,1,0.4,3\n", "trial-by-trial"),
    ],
)
def test_a_programs_other_files_are_refused_with_the_one_to_use(tmp_path, name, content, remedy):
    record(tmp_path)
    (tmp_path / name).write_text(content)
    assert remedy in refusal(tmp_path, name).remedy


def responded(folder, onsets, presses, **events):
    write_recording(folder / "01.vhdr", [*onsets, *presses], [*CODES, *["R  1"] * len(presses)])
    return joined(folder, None, responses={"R1": "target"}, **events)


def test_response_markers_give_reaction_times_and_correctness(tmp_path):
    missed, *hits = np.flatnonzero(CODES == 2)
    presses = [*(ONSETS[hits] + 0.42), ONSETS[hits[0]] + 0.6, ONSETS[LOST] + 0.3]
    trials, problems = responded(tmp_path, ONSETS, presses, delay_ms=20)
    expected_ms = np.select([np.isin(ALL, hits), ALL == LOST], [400, 280], np.nan)
    np.testing.assert_allclose(trials["reaction_time_ms"], expected_ms)
    assert list(np.flatnonzero(trials["correct"] == 0)) == sorted([missed, LOST])
    assert not problems


def test_responses_that_come_after_the_next_stimulus_need_a_window(tmp_path):
    fast = 2 + 0.3 * ALL
    presses = fast[CODES == 2] + 0.45
    assert "responses_after_next_stimulus" in responded(tmp_path, fast, presses)[1]
    trials, problems = responded(tmp_path, fast, presses, response_window_ms=[150, 1000])
    np.testing.assert_allclose(trials["reaction_time_ms"], np.where(CODES == 2, 450, np.nan))
    assert trials["correct"].all() and not problems


def test_a_join_that_could_hide_two_faults_is_said_to_be_unverified(tmp_path):
    record(tmp_path, KEPT, JITTERED)
    logged = np.delete(ALL, LOST + 1)
    plain_log(tmp_path, trigger=CODES[logged], item=item(logged))
    assert "could not be fully verified" in str(joined(tmp_path)[1]["log_joined_by_codes_alone"])
    assert not joined(tmp_path, behaviour_join={"by": ["trigger"]})[1]


def test_a_column_condition_that_varies_by_trial_does_not_choose_the_recording(tmp_path):
    write_recording(tmp_path / "01_pre.vhdr", ONSETS, CODES)
    plain_log(tmp_path, condition=np.where(CODES == 2, "unrelated", "related"), item=item(ALL))
    trials, _ = joined(tmp_path, files="{subject}_{condition}.vhdr")
    assert list(trials["item"]) == list(item(ALL)) and set(trials["condition"]) == {"pre"}


def test_times_choose_among_logs_with_the_same_order_of_stimuli(tmp_path):
    record(tmp_path, onsets=JITTERED)
    psychopy(tmp_path / "01_a.csv", CODES, oddball(seed=1, jitter_s=1.0)[0])
    psychopy(tmp_path / "01_b.csv", CODES, JITTERED)
    trials, _ = joined(tmp_path, "{subject}_*.csv")
    assert np.ptp(trials["sound_started"] - JITTERED) < 0.01


def test_logs_of_which_none_fits_are_each_refused_with_the_cause(tmp_path):
    record(tmp_path)
    psychopy(tmp_path / "01_a.csv", oddball(seed=1)[1])
    (tmp_path / "01_b.csv").write_text("trial code\n1 1\n2 2\n")
    message = refusal(tmp_path, "{subject}_*.csv").message
    assert "01_a.csv, line" in message and "only one column" in message


@pytest.mark.parametrize("titles", ["Lab\nDate;1 March\n;;;\n", "Stimulus;;Answer;\n"])
def test_titles_of_two_cells_are_passed_over(tmp_path, titles):
    record(tmp_path)
    rows = "".join(f"{CODES[i]};{item(i)};0,45;left\n" for i in ALL)
    (tmp_path / "01.csv").write_text(f"{titles}trigger;item;rt;key\n{rows}")
    trials, _ = joined(tmp_path)
    assert list(trials["item"]) == list(item(ALL)) and set(trials["rt"]) == {0.45}


def test_practice_trials_that_have_markers_are_named(tmp_path):
    record(tmp_path)
    plain_log(tmp_path, trigger=CODES, Running=np.where(ALL < 10, "PracList", "TrialList"))
    assert "10 of the stimuli" in str(joined(tmp_path)[1]["practice_trials_have_markers"])


def test_a_loss_that_only_times_show_says_what_it_assumes(tmp_path):
    record(tmp_path, ALL[1:], JITTERED)
    plain_log(tmp_path, started=JITTERED + 9)
    assert "each row's own stimulus" in str(joined(tmp_path)[1]["log_rows_without_marker"])
