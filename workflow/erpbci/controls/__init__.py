"""The controls: checks on a participant's results, whatever the cause of a fault may be.

A control takes arrays and returns `ControlResult`s. It changes no result and drops nobody. Each of
the five controls in `result.QUESTIONS` consists of one or more checks.

To add a check, write a function in this package that returns a `ControlResult`, and call it where
its data are in memory. In the job `preprocess`, `measure` or `classify`, hand the result to the
job's `Results`, whose keys say whom it concerns::

    with results.at(subject="01", condition="all") as out:
        my_check(epochs_uv).add_to(out)

A check of the raw signal belongs in `preprocessing/quality/signal_controls.py`. It returns a
`Finding`, to which the job `controls` adds the lines that name raw files. That job compares the
participants' recordings. It also joins all results into `tables/controls.tsv`, from where the
failures reach `tables/problems.tsv` and the report. Then describe the check in docs/controls.md,
and run benchmarks/controls.py, which measures how often sound data fail.
"""
