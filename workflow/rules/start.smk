rule start_run:
    """Check the recordings, and remove obsolete outputs. Every stale job waits for this one.

    Each output is named for a reason why some job is stale, which is how `-n` comes to show it.
    """
    output:
        pipeline.reasons.files,
    log:
        "logs/start_run.log",
    localrule: True
    run:
        pipeline.start_run(log)
