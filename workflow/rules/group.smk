# A study's settings decide which tables it has, so each study gets rules of its own.

TABLE = "results/{study}/tables/{table}.{kind}"


for stage in ("preprocess", "measure", "classify"):
    for study in pipeline.having(stage):

        rule:
            """Join the participants' tables of one stage."""
            name:
                f"gather_{stage}_{study}"
            input:
                expand(
                    "results/{study}/participants/sub-{subject}/{stage}/.checksums",
                    study=study,
                    subject=pipeline.subjects(study),
                    stage=stage,
                ),
            output:
                expand(
                    TABLE, study=study, table=pipeline.tables(study, stage), kind=["tsv", "json"]
                ),
            log:
                f"logs/{study}/gather_{stage}.log",
            localrule: True
            params:
                job=pipeline.job(f"gather {study} {stage}"),
            run:
                pipeline.run(params.job, input, output, log[0])


for study in pipeline.having("transfer"):

    rule:
        """Train on other participants, and test on each."""
        name:
            f"transfer_{study}"
        input:
            pipeline.outside("transfer", study),
            expand(
                "results/{study}/derivatives/sub-{subject}/.checksums",
                study=study,
                subject=pipeline.subjects(study),
            ),
        output:
            expand(
                TABLE, study=study, table=pipeline.tables(study, "transfer"), kind=["tsv", "json"]
            ),
        log:
            f"logs/{study}/transfer.log",
        threads: 1
        resources:
            mem_mb=pipeline.resource(3000, 1, study),
            runtime=pipeline.resource(30, 1, study),
        params:
            job=pipeline.job(f"transfer {study}"),
        run:
            pipeline.run(params.job, input, output, log[0])


for study in pipeline.having("statistics"):

    rule:
        """Run the statistics over the tables."""
        name:
            f"statistics_{study}"
        input:
            pipeline.tables_read("statistics", "results/{study}/tables/{table}.tsv", study),
            pipeline.when("converted", "data/bids/{dataset}/.checksums", study),
            pipeline.outside("statistics", study),
            [file for files in pipeline.plan.stacked(study).values() for file in files.values()],
        output:
            expand(
                TABLE,
                study=study,
                table=pipeline.tables(study, "statistics"),
                kind=["tsv", "json"],
            ),
        log:
            f"logs/{study}/statistics.log",
        threads: 1
        resources:
            mem_mb=pipeline.resource(1500, 30, study),
            runtime=pipeline.resource(20, 0.2, study),
        params:
            job=pipeline.job(f"statistics {study}"),
        run:
            pipeline.run(params.job, input, output, log[0])


rule compare:
    """Set the paper's printed values beside ours."""
    input:
        pipeline.tables_read("compare", "results/{study}/tables/{table}.tsv"),
    output:
        "results/{study}/tables/published.tsv",
        "results/{study}/tables/published.json",
    log:
        "logs/{study}/compare.log",
    localrule: True
    params:
        job=pipeline.job("compare {study}"),
    run:
        pipeline.run(params.job, input, output, log[0])


rule claims:
    """Judge each of the study's claims by its test."""
    input:
        pipeline.tables_read("claims", "results/{study}/tables/{table}.tsv"),
    output:
        expand(TABLE, table=["claims", "claims_tests"], kind=["tsv", "json"], allow_missing=True),
    log:
        "logs/{study}/claims.log",
    wildcard_constraints:
        study=pipeline.claiming_names,
    localrule: True
    params:
        job=pipeline.job("claims {study}"),
    run:
        pipeline.run(params.job, input, output, log[0])
