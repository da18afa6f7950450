rule preprocess:
    """Filter, epoch and flag one participant's recordings."""
    input:
        pipeline.files("preprocess"),
    output:
        derivatives=directory("results/{study}/derivatives/sub-{subject}"),
        folder=directory("results/{study}/participants/sub-{subject}/preprocess"),
    log:
        "logs/{study}/preprocess/sub-{subject}.log",
    group:
        "participant"
    threads: 1
    resources:
        mem_mb=pipeline.resource(1000, 6),
        runtime=pipeline.resource(10, 0.02),
    params:
        job=pipeline.job("preprocess"),
    script:
        "../scripts/job.py"


rule describe_derivatives:
    """Declare the epochs and averages a BIDS derivative dataset."""
    output:
        description="results/{study}/derivatives/dataset_description.json",
    log:
        "logs/{study}/describe_derivatives.log",
    localrule: True
    params:
        job=pipeline.job("describe_derivatives"),
    script:
        "../scripts/job.py"


rule measure:
    """Measure ERPs, alpha and behaviour in one participant."""
    input:
        pipeline.files("measure"),
    output:
        folder=directory("results/{study}/participants/sub-{subject}/measure"),
    log:
        "logs/{study}/measure/sub-{subject}.log",
    group:
        "participant"
    threads: 1
    resources:
        mem_mb=pipeline.resource(1000, 3),
        runtime=pipeline.resource(10, 0.02),
    params:
        job=pipeline.job("measure"),
    script:
        "../scripts/job.py"


rule classify:
    """Cross-validate the classifiers in one participant, and spell with them."""
    input:
        pipeline.files("classify"),
    output:
        folder=directory("results/{study}/participants/sub-{subject}/classify"),
    log:
        "logs/{study}/classify/sub-{subject}.log",
    group:
        "participant"
    threads: 1
    resources:
        mem_mb=pipeline.resource(1000, 3),
        runtime=pipeline.resource(30, 0.1),
    params:
        job=pipeline.job("classify"),
    script:
        "../scripts/job.py"
