# A study's settings decide which tables it has, so each study gets rules of its own.


for stage in ("preprocess", "measure", "classify"):
    for study in pipeline.having(stage):

        rule:
            """Join the participants' tables of one stage."""
            name:
                f"gather_{stage}_{study}"
            input:
                pipeline.files("gather", study, stage),
            output:
                tables=pipeline.tables(study, stage),
                sidecars=pipeline.tables(study, stage, "json"),
            log:
                f"logs/{study}/gather_{stage}.log",
            localrule: True
            params:
                job=pipeline.job("gather", study, stage),
            script:
                "../scripts/job.py"


for study in pipeline.having("transfer"):

    rule:
        """Train on other participants, and test on each."""
        name:
            f"transfer_{study}"
        input:
            pipeline.files("transfer", study),
        output:
            tables=pipeline.tables(study, "transfer"),
            sidecars=pipeline.tables(study, "transfer", "json"),
        log:
            f"logs/{study}/transfer.log",
        threads: 1
        resources:
            mem_mb=pipeline.resource(3000, 1, study),
            runtime=pipeline.resource(30, 1, study),
        params:
            job=pipeline.job("transfer", study),
        script:
            "../scripts/job.py"


for study in pipeline.having("statistics"):

    rule:
        """Run the statistics over the tables."""
        name:
            f"statistics_{study}"
        input:
            pipeline.files("statistics", study),
        output:
            tables=pipeline.tables(study, "statistics"),
            sidecars=pipeline.tables(study, "statistics", "json"),
        log:
            f"logs/{study}/statistics.log",
        threads: 1
        resources:
            mem_mb=pipeline.resource(1500, 30, study),
            runtime=pipeline.resource(20, 0.2, study),
        params:
            job=pipeline.job("statistics", study),
        script:
            "../scripts/job.py"


rule compare:
    """Set the paper's printed values beside ours."""
    input:
        pipeline.files("compare"),
    output:
        table="results/{study}/tables/published.tsv",
        sidecar="results/{study}/tables/published.json",
    log:
        "logs/{study}/compare.log",
    localrule: True
    params:
        job=pipeline.job("compare"),
    script:
        "../scripts/job.py"
