# erpbci: raw EEG, to BIDS, to a paper's tables and figures.
# What to build is in config/config.yaml; docs/architecture.md explains the stages.

from erpbci.pipeline.workflow import Pipeline

pipeline = Pipeline(config, workflow.is_main_process)


report: "workflow/captions/workflow.rst"


wildcard_constraints:
    study=pipeline.study_names,
    subject="[A-Za-z0-9+]+",


include: "workflow/rules/simulate.smk"
include: "workflow/rules/bids.smk"
include: "workflow/rules/participants.smk"
include: "workflow/rules/group.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        "results/index.html",


onstart:
    pipeline.start(local=workflow.local_exec)


onsuccess:
    pipeline.finish()


onerror:
    pipeline.explain_failure()
