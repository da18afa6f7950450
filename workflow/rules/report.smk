rule figures:
    """Draw the figures."""
    input:
        pipeline.files("figures"),
    output:
        folder=report(
            directory("results/{study}/figures"),
            patterns=["{name}.png"],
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
        job=pipeline.job("figures"),
    script:
        "../scripts/job.py"


rule report:
    """Write the HTML report, and the tables and text for a manuscript."""
    input:
        pipeline.files("report"),
    output:
        page=report(
            "results/{study}/report.html",
            caption="../captions/report.rst",
            category="{study}",
            labels={"figure": "whole report"},
        ),
        manuscript=directory("results/{study}/manuscript"),
        summary="results/{study}/summary.json",
    log:
        "logs/{study}/report.log",
    localrule: True
    params:
        job=pipeline.job("report"),
    script:
        "../scripts/job.py"


rule manifest:
    """Record checksums, settings, versions and the code's revision."""
    input:
        pipeline.files("manifest"),
    output:
        manifest="results/{study}/manifest.json",
    log:
        "logs/{study}/manifest.log",
    localrule: True
    params:
        job=pipeline.job("manifest"),
    script:
        "../scripts/job.py"


rule index:
    """Write the page that leads to every study."""
    input:
        pipeline.files("index"),
    output:
        page="results/index.html",
    log:
        "logs/index.log",
    localrule: True
    params:
        job=pipeline.job("index"),
    script:
        "../scripts/job.py"
