"""Chooses symbols from the scores of stimuli, and measures how well and how fast that works.

A *selection* is the spelling of one symbol. It consists of *repetitions* (the column `sequence` of
the trial table), in each of which a set of stimuli is shown. Many arrays have a first axis of
*draws*: draw 0 holds the classifier's scores, and the others hold shuffles of them, which give the
chance level.

`procedure.py` joins the steps: `selections.py` groups the scores, `score_model.py` and
`language.py` weigh them, and `replay.py` makes the choices.
"""
