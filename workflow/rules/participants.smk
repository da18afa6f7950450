rule preprocess:
    """Read one participant's BIDS recordings, and filter, cut and clean their epochs."""
    input:
        pipeline.inputs("preprocess", "{study}", "{subject}"),
    output:
        "results/{study}/derivatives/sub-{subject}/.checksums",
        "results/{study}/participants/sub-{subject}/preprocess/.checksums",
    log:
        "logs/{study}/preprocess/sub-{subject}.log",
    wildcard_constraints:
        study=pipeline.names("preprocess"),
        subject="[A-Za-z0-9+]+",
    group:
        "participant"
    threads: 1
    resources:
        mem_mb=pipeline.resource(1000, 6),
        runtime=pipeline.resource(10, 0.02),
    run:
        pipeline.run(output, log)


rule describe_derivatives:
    """Declare the epochs and averages to be a BIDS derivative dataset."""
    input:
        pipeline.inputs("describe_derivatives", "{study}"),
    output:
        "results/{study}/derivatives/.checksums",
    log:
        "logs/{study}/describe_derivatives.log",
    wildcard_constraints:
        study=pipeline.names("describe_derivatives"),
    localrule: True
    run:
        pipeline.run(output, log)


rule measure:
    """Read one participant's epochs, and measure ERPs, alpha and behaviour."""
    input:
        pipeline.inputs("measure", "{study}", "{subject}"),
    output:
        "results/{study}/participants/sub-{subject}/measure/.checksums",
    log:
        "logs/{study}/measure/sub-{subject}.log",
    wildcard_constraints:
        study=pipeline.names("measure"),
        subject="[A-Za-z0-9+]+",
    group:
        "participant"
    threads: 1
    resources:
        mem_mb=pipeline.resource(1000, 3),
        runtime=pipeline.resource(10, 0.02),
    run:
        pipeline.run(output, log)


rule classify:
    """Read one participant's epochs, cross-validate the classifiers, and spell with them."""
    input:
        pipeline.inputs("classify", "{study}", "{subject}"),
    output:
        "results/{study}/participants/sub-{subject}/classify/.checksums",
    log:
        "logs/{study}/classify/sub-{subject}.log",
    wildcard_constraints:
        study=pipeline.names("classify"),
        subject="[A-Za-z0-9+]+",
    group:
        "participant"
    threads: 1
    resources:
        mem_mb=pipeline.resource(1000, 3),
        runtime=pipeline.resource(30, 0.1),
    run:
        pipeline.run(output, log)


rule models:
    """Read everyone's epochs, and save the classifiers that have `save`, trained on all of them."""
    input:
        pipeline.inputs("models", "{study}"),
    output:
        "results/{study}/models/.checksums",
    log:
        "logs/{study}/models.log",
    wildcard_constraints:
        study=pipeline.names("models"),
    threads: 1
    resources:
        mem_mb=pipeline.resource(3000, 1),
        runtime=pipeline.resource(30, 1),
    run:
        pipeline.run(output, log)
