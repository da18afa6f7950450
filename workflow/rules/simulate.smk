# A rule that writes a folder names the folder's .checksums, since Snakemake would empty the folder.


rule simulate:
    """Write one simulated participant's raw files, in the vendor's format."""
    input:
        pipeline.inputs("simulate", "{dataset}", "{subject}"),
    output:
        "data/raw/{dataset}/sub-{subject}/.checksums",
    log:
        "logs/{dataset}/simulate/sub-{subject}.log",
    wildcard_constraints:
        dataset=pipeline.names("simulate"),
        subject="[A-Za-z0-9+]+",
    group:
        "participant"
    threads: 1
    resources:
        mem_mb=pipeline.resource(800, 3),
        runtime=pipeline.resource(10, 0.02),
    run:
        pipeline.run(output, log)


rule simulate_tables:
    """Write a simulated cohort's participants table and questionnaires."""
    input:
        pipeline.inputs("simulate_tables", "{dataset}"),
    output:
        "data/raw/{dataset}/tables/.checksums",
    log:
        "logs/{dataset}/simulate_tables.log",
    wildcard_constraints:
        dataset=pipeline.names("simulate_tables"),
    localrule: True
    run:
        pipeline.run(output, log)
