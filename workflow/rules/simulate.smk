rule simulate:
    """Write one simulated participant's files, in the vendor's format."""
    output:
        "data/raw/{dataset}/sub-{subject}/.checksums",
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
        job=pipeline.job("simulate {dataset} {subject}"),
    run:
        pipeline.run(params.job, input, output, log[0])


rule simulate_tables:
    """Write a simulated cohort's participants table and questionnaires."""
    output:
        "data/raw/{dataset}/tables/.checksums",
    log:
        "logs/{dataset}/simulate_tables.log",
    wildcard_constraints:
        dataset=pipeline.simulated_names,
    localrule: True
    params:
        job=pipeline.job("simulate_tables {dataset}"),
    run:
        pipeline.run(params.job, input, output, log[0])
