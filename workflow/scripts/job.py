"""Every rule's script: the job that its params name is in erpbci/jobs."""

from erpbci.pipeline.running import run_job

job = snakemake.params.job
run_job(job["name"], job["arguments"], dict(snakemake.output.items()), snakemake.log[0])
