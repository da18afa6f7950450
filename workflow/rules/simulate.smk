rule simulate:
    """Write one simulated participant's files, in the vendor's format."""
    output:
        folder=directory("data/raw/{dataset}/sub-{subject}"),
    log:
        "logs/{dataset}/simulate/sub-{subject}.log",
    wildcard_constraints:
        dataset=pipeline.simulated_names,
    group:
        "participant"
    threads: 1
    resources:
        mem_mb=pipeline.resource(800, 3),
        runtime=pipeline.resource(10, 0.02),
    params:
        job=pipeline.job("simulate"),
    script:
        "../scripts/job.py"


rule simulate_tables:
    """Write a simulated cohort's participants table and questionnaires."""
    output:
        folder=directory("data/raw/{dataset}/tables"),
    log:
        "logs/{dataset}/simulate_tables.log",
    wildcard_constraints:
        dataset=pipeline.simulated_names,
    localrule: True
    params:
        job=pipeline.job("simulate_tables"),
    script:
        "../scripts/job.py"
