# erpbci: from raw EEG, through BIDS, to a paper's tables and figures.
# config/config.yaml says what to build, and docs/architecture.md explains the stages.
# To add rules of your own, see docs/snakemake.md.

from snakemake.utils import min_version

min_version("9.27")

from erpbci.pipeline.workflow import load_pipeline

pipeline = load_pipeline(workflow, config)

if pipeline.is_main_snakefile:

    report: "workflow/captions/workflow.rst"


rule:
    """Build every study. In a project's own Snakefile, the name `all` is left to the project."""
    name:
        "all" if pipeline.is_main_snakefile else "all_studies"
    input:
        "results/index.html",


include: "workflow/rules/start.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/bids.smk"
include: "workflow/rules/participants.smk"
include: "workflow/rules/group.smk"
include: "workflow/rules/report.smk"
