# update() keeps Snakemake from deleting a file before its job starts. The job replaces the file
# itself, and keeps it under another name if someone has edited it during the run.


rule download:
    """Fetch a dataset's files by the addresses and checksums in its `download` table."""
    input:
        pipeline.inputs("download", "{dataset}"),
    output:
        "data/raw/{dataset}/download/.checksums",
    log:
        "logs/{dataset}/download.log",
    wildcard_constraints:
        dataset=pipeline.names("download"),
    # A cluster's nodes often have no network.
    localrule: True
    run:
        pipeline.run(output, log)


rule convert:
    """Read one participant's raw recordings, and write them as BIDS."""
    input:
        pipeline.inputs("convert", "{dataset}", "{subject}"),
    output:
        "data/bids/{dataset}/sub-{subject}/.checksums",
    log:
        "logs/{dataset}/convert/sub-{subject}.log",
    wildcard_constraints:
        dataset=pipeline.names("convert"),
        subject="[A-Za-z0-9+]+",
    group:
        "participant"
    threads: 1
    resources:
        mem_mb=pipeline.resource(800, 5),
        runtime=pipeline.resource(10, 0.02),
    run:
        pipeline.run(output, log)


rule describe_bids:
    """Read the lab's tables, and write participants.tsv and the other shared BIDS files."""
    input:
        pipeline.inputs("describe_bids", "{dataset}"),
    output:
        "data/bids/{dataset}/.checksums",
        update("data/bids/{dataset}/participants.tsv"),
    log:
        "logs/{dataset}/describe_bids.log",
    wildcard_constraints:
        dataset=pipeline.names("describe_bids"),
    localrule: True
    run:
        pipeline.run(output, log)
