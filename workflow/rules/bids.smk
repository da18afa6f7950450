rule convert:
    """Convert one participant's recordings to BIDS."""
    input:
        pipeline.files("convert"),
    output:
        folder=directory("data/bids/{dataset}/sub-{subject}"),
    log:
        "logs/{dataset}/convert/sub-{subject}.log",
    wildcard_constraints:
        dataset=pipeline.converted_names,
    group:
        "participant"
    threads: 1
    resources:
        mem_mb=pipeline.resource(800, 5),
        runtime=pipeline.resource(10, 0.02),
    params:
        job=pipeline.job("convert"),
    script:
        "../scripts/job.py"


rule describe_bids:
    """Write participants.tsv and the other files that all participants share."""
    input:
        pipeline.files("describe_bids"),
    output:
        participants="data/bids/{dataset}/participants.tsv",
    log:
        "logs/{dataset}/describe_bids.log",
    wildcard_constraints:
        dataset=pipeline.converted_names,
    localrule: True
    params:
        job=pipeline.job("describe_bids"),
    script:
        "../scripts/job.py"
