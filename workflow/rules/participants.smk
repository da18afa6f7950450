rule preprocess:
    """Filter, epoch and flag one participant's recordings."""
    input:
        pipeline.outside("preprocess"),
        pipeline.when("converted", "data/bids/{dataset}/sub-{subject}/.checksums"),
    output:
        "results/{study}/derivatives/sub-{subject}/.checksums",
        "results/{study}/participants/sub-{subject}/preprocess/.checksums",
    log:
        "logs/{study}/preprocess/sub-{subject}.log",
    group:
        "participant"
    threads: 1
    resources:
        mem_mb=pipeline.resource(1000, 6),
        runtime=pipeline.resource(10, 0.02),
    params:
        job=pipeline.job("preprocess {study} {subject}"),
    run:
        pipeline.run(params.job, input, output, log[0])


rule describe_derivatives:
    """Declare the epochs and averages a BIDS derivative dataset."""
    output:
        "results/{study}/derivatives/.checksums",
    log:
        "logs/{study}/describe_derivatives.log",
    localrule: True
    params:
        job=pipeline.job("describe_derivatives {study}"),
    run:
        pipeline.run(params.job, input, output, log[0])


rule measure:
    """Measure ERPs, alpha and behaviour in one participant."""
    input:
        "results/{study}/derivatives/sub-{subject}/.checksums",
    output:
        "results/{study}/participants/sub-{subject}/measure/.checksums",
    log:
        "logs/{study}/measure/sub-{subject}.log",
    group:
        "participant"
    threads: 1
    resources:
        mem_mb=pipeline.resource(1000, 3),
        runtime=pipeline.resource(10, 0.02),
    params:
        job=pipeline.job("measure {study} {subject}"),
    run:
        pipeline.run(params.job, input, output, log[0])


rule classify:
    """Cross-validate the classifiers in one participant, and spell with them."""
    input:
        pipeline.outside("classify"),
        "results/{study}/derivatives/sub-{subject}/.checksums",
    output:
        "results/{study}/participants/sub-{subject}/classify/.checksums",
    log:
        "logs/{study}/classify/sub-{subject}.log",
    group:
        "participant"
    threads: 1
    resources:
        mem_mb=pipeline.resource(1000, 3),
        runtime=pipeline.resource(30, 0.1),
    params:
        job=pipeline.job("classify {study} {subject}"),
    run:
        pipeline.run(params.job, input, output, log[0])
