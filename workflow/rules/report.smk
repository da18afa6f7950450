rule figures:
    """Draw the figures."""
    input:
        pipeline.tables_read("figures", "results/{study}/tables/{table}.tsv"),
        pipeline.when("converted", "data/bids/{dataset}/.checksums"),
        pipeline.outside("figures"),
    output:
        "results/{study}/figures/.checksums",
        # Snakemake empties a folder that it is given, so its report gets one that points aside.
        gallery=report(
            directory("results/{study}/.erpbci/gallery"),
            patterns=["../../figures/{name}.png"],
            caption="../captions/figure.rst",
            category="{study}",
            labels={"figure": "{name}"},
        ),
    log:
        "logs/{study}/figures.log",
    threads: 1
    resources:
        mem_mb=pipeline.resource(1500, 20),
        runtime=pipeline.resource(20, 0.1),
    params:
        job=pipeline.job("figures {study}"),
        figures=pipeline.arguments("figures", "figures"),
        tables=pipeline.arguments("figures", "stored"),
    run:
        pipeline.run(params.job, input, output, log[0])
        Path(output.gallery).mkdir()


rule quality:
    """Draw each participant's quality page, and the overview."""
    input:
        pipeline.tables_read("quality", "results/{study}/tables/{table}.tsv"),
        lambda wildcards: expand(
            "results/{study}/participants/sub-{subject}/preprocess/.checksums",
            study=wildcards.study,
            subject=pipeline.subjects(wildcards.study),
        ),
    output:
        "results/{study}/quality/.checksums",
    log:
        "logs/{study}/quality.log",
    localrule: True
    params:
        job=pipeline.job("quality {study}"),
    run:
        pipeline.run(params.job, input, output, log[0])


rule report:
    """Write the HTML report, and the tables and text for a manuscript."""
    input:
        pipeline.tables_read("report", "results/{study}/tables/{table}.tsv"),
        "results/{study}/figures/.checksums",
        pipeline.when("any", "results/{study}/quality/.checksums"),
        pipeline.when("converted", "data/bids/{dataset}/.checksums"),
        pipeline.summaries_read,
        pipeline.outside("report"),
    output:
        report(
            "results/{study}/report.html",
            caption="../captions/report.rst",
            category="{study}",
            labels={"figure": "whole report"},
        ),
        "results/{study}/manuscript/.checksums",
        "results/{study}/summary.json",
        "results/{study}/tables/problems.tsv",
        "results/{study}/tables/problems.json",
    log:
        "logs/{study}/report.log",
    localrule: True
    params:
        job=pipeline.job("report {study}"),
        tables=pipeline.arguments("report", "stored"),
    run:
        pipeline.run(params.job, input, output, log[0])


rule manifest:
    """Record checksums, settings, versions and the code's revision."""
    input:
        "results/{study}/report.html",
        pipeline.when("any", "results/{study}/derivatives/.checksums"),
        pipeline.outside("manifest"),
    output:
        "results/{study}/manifest.json",
    log:
        "logs/{study}/manifest.log",
    localrule: True
    params:
        job=pipeline.job("manifest {study}"),
    run:
        pipeline.run(params.job, input, output, log[0])


rule index:
    """Write the page that leads to every study."""
    input:
        expand(
            "results/{study}/{file}",
            study=pipeline.studies,
            file=["summary.json", "manifest.json"],
        ),
    output:
        "results/index.html",
    log:
        "logs/index.log",
    localrule: True
    params:
        job=pipeline.job("index"),
    run:
        pipeline.run(params.job, input, output, log[0])
