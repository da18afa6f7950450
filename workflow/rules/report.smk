rule figures:
    """Read the tables, and draw the figures."""
    input:
        pipeline.inputs("figures", "{study}"),
    output:
        "results/{study}/figures/.checksums",
        # Snakemake empties a folder that it is given, so --report gets one that points aside.
        gallery=report(
            directory("results/{study}/.erpbci/gallery"),
            patterns=["../../figures/{name}.png"],
            caption="../captions/figure.rst",
            category=pipeline.category("{study}"),
            subcategory="Figures",
            labels={"figure": "{name}"},
        ),
    log:
        "logs/{study}/figures.log",
    wildcard_constraints:
        study=pipeline.names("figures"),
    threads: 1
    resources:
        mem_mb=pipeline.resource(1500, 20),
        runtime=pipeline.resource(20, 0.1),
    params:
        figures=pipeline.argument("figures", "figures"),
        tables=pipeline.argument("figures", "stored"),
    run:
        pipeline.run(output, log)
        Path(output.gallery).mkdir()


rule quality:
    """Read what preprocessing found, and draw each participant's quality page."""
    input:
        pipeline.inputs("quality", "{study}"),
    output:
        "results/{study}/quality/.checksums",
    log:
        "logs/{study}/quality.log",
    wildcard_constraints:
        study=pipeline.names("quality"),
    localrule: True
    run:
        pipeline.run(output, log)


rule report:
    """Read the tables and figures, and write the report and the text for a manuscript."""
    input:
        pipeline.inputs("report", "{study}"),
    output:
        report(
            update("results/{study}/report.html"),
            caption="../captions/report.rst",
            category=pipeline.category("{study}"),
            subcategory="Report",
            labels={"page": "whole report"},
        ),
        "results/{study}/manuscript/.checksums",
        update("results/{study}/summary.json"),
        report(
            update("results/{study}/tables/problems.tsv"),
            category=pipeline.category("{study}"),
            subcategory="Tables",
            labels={"table": "problems"},
        ),
        update("results/{study}/tables/problems.json"),
    log:
        "logs/{study}/report.log",
    wildcard_constraints:
        study=pipeline.names("report"),
    localrule: True
    params:
        tables=pipeline.argument("report", "stored"),
    run:
        pipeline.run(output, log)


rule manifest:
    """Read the jobs' records, and write down all checksums, settings and versions."""
    input:
        pipeline.inputs("manifest", "{study}"),
    output:
        update("results/{study}/manifest.json"),
    log:
        "logs/{study}/manifest.log",
    wildcard_constraints:
        study=pipeline.names("manifest"),
    localrule: True
    run:
        pipeline.run(output, log)


rule index:
    """Read each study's summary, and write the page that leads to them all."""
    input:
        pipeline.inputs("index"),
    output:
        update("results/index.html"),
    log:
        "logs/index.log",
    localrule: True
    run:
        pipeline.run(output, log)
