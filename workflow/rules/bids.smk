rule convert:
    """Convert one participant's recordings to BIDS."""
    input:
        pipeline.outside("convert"),
        pipeline.when("simulated", "data/raw/{dataset}/sub-{subject}/.checksums"),
    output:
        "data/bids/{dataset}/sub-{subject}/.checksums",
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
        job=pipeline.job("convert {dataset} {subject}"),
    run:
        pipeline.run(params.job, input, output, log[0])


rule describe_bids:
    """Write participants.tsv and the other files that all participants share."""
    input:
        pipeline.outside("describe_bids"),
        pipeline.when("simulated", "data/raw/{dataset}/tables/.checksums"),
        pipeline.when("simulated", "data/raw/{dataset}/sub-{subject}/.checksums"),
    output:
        "data/bids/{dataset}/.checksums",
        "data/bids/{dataset}/participants.tsv",
    log:
        "logs/{dataset}/describe_bids.log",
    wildcard_constraints:
        dataset=pipeline.converted_names,
    localrule: True
    params:
        job=pipeline.job("describe_bids {dataset}"),
    run:
        pipeline.run(params.job, input, output, log[0])
