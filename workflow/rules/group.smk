# A study's settings decide which tables it has, so each study gets rules of its own. They write
# results/<study>/tables/<table>.tsv, each with a JSON sidecar.

for stage in ("preprocess", "measure", "classify"):
    for study in pipeline.studies_with(stage):

        rule:
            """Read the participants' tables of one stage, and join them."""
            name:
                pipeline.rule_name(f"gather_{stage}", study)
            input:
                pipeline.inputs("gather", study, stage),
            output:
                pipeline.table_outputs("gather", study, stage),
            log:
                f"logs/{study}/gather_{stage}.log",
            localrule: True
            run:
                pipeline.run(output, log)


rule controls:
    """Compare the recordings with each other, and join the results of all controls."""
    input:
        pipeline.inputs("controls", "{study}"),
    output:
        update("results/{study}/tables/controls.tsv"),
        update("results/{study}/tables/controls.json"),
    log:
        "logs/{study}/controls.log",
    wildcard_constraints:
        study=pipeline.names("controls"),
    threads: 1
    resources:
        mem_mb=2000,
        runtime=20,
    run:
        pipeline.run(output, log)


for study in pipeline.studies_with("transfer"):

    rule:
        """Read everyone's epochs, and test on each participant after training on the others."""
        name:
            pipeline.rule_name("transfer", study)
        input:
            pipeline.inputs("transfer", study),
        output:
            pipeline.table_outputs("transfer", study),
        log:
            f"logs/{study}/transfer.log",
        threads: 1
        resources:
            mem_mb=pipeline.resource(3000, 1, study),
            runtime=pipeline.resource(30, 1, study),
        run:
            pipeline.run(output, log)


for study in pipeline.studies_with("statistics"):

    rule:
        """Read the joined tables, and run the statistics."""
        name:
            pipeline.rule_name("statistics", study)
        input:
            pipeline.inputs("statistics", study),
        output:
            pipeline.table_outputs("statistics", study),
        log:
            f"logs/{study}/statistics.log",
        threads: 1
        resources:
            mem_mb=pipeline.resource(1500, 30, study),
            runtime=pipeline.resource(20, 0.2, study),
        run:
            pipeline.run(output, log)


rule compare:
    """Read the tables that a paper's printed values refer to, and set the two side by side."""
    input:
        pipeline.inputs("compare", "{study}"),
    output:
        report(
            update("results/{study}/tables/published.tsv"),
            category=pipeline.category("{study}"),
            subcategory="Tables",
            labels={"table": "published"},
        ),
        update("results/{study}/tables/published.json"),
    log:
        "logs/{study}/compare.log",
    wildcard_constraints:
        study=pipeline.names("compare"),
    localrule: True
    run:
        pipeline.run(output, log)


rule variants:
    """Read the tables of every variant, judge the claims in each, and draw the results."""
    input:
        pipeline.inputs("variants", "{study}"),
    output:
        report(
            update("results/{study}/tables/claims_variants.tsv"),
            category=pipeline.category("{study}"),
            subcategory="Tables",
            labels={"table": "claims_variants"},
        ),
        update("results/{study}/tables/claims_variants.json"),
        "results/{study}/figures/variants/.checksums",
    log:
        "logs/{study}/variants.log",
    wildcard_constraints:
        study=pipeline.names("variants"),
    threads: 1
    resources:
        mem_mb=1500,
        runtime=20,
    run:
        pipeline.run(output, log)


rule claims:
    """Read the statistics, and judge each claim, also without each participant in turn."""
    input:
        pipeline.inputs("claims", "{study}"),
    output:
        report(
            update("results/{study}/tables/claims.tsv"),
            category=pipeline.category("{study}"),
            subcategory="Tables",
            labels={"table": "claims"},
        ),
        update("results/{study}/tables/claims.json"),
        update("results/{study}/tables/claims_tests.tsv"),
        update("results/{study}/tables/claims_tests.json"),
    log:
        "logs/{study}/claims.log",
    wildcard_constraints:
        study=pipeline.names("claims"),
    threads: 1
    resources:
        mem_mb=pipeline.resource(1500, 30),
        runtime=pipeline.resource(20, 2),
    run:
        pipeline.run(output, log)
