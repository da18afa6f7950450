# For `erpbci run --profile slurm`. Add your cluster's account and partition on the command line:
#   --default-resources slurm_account=... slurm_partition=... mem_mb=1000 runtime=10
executor: slurm
jobs: 100
# Each rule asks for memory and time by the size of its input, and for more at each retry.
retries: 2
rerun-incomplete: true
scheduler: greedy
latency-wait: 60
default-resources:
  mem_mb: 1000
  runtime: 10
