#!/usr/bin/env bash
# Tries the Slurm profile on a one-node cluster on loopback: its tables must equal a local run's
# byte for byte, although one job is cancelled on the way.
#
# Run as root on a disposable Debian machine, after `make setup`. It needs the packages slurm-wlm
# and munge, and `pip install snakemake-executor-plugin-slurm` in .venv. It is not part of
# `make test`.
set -euo pipefail
export PATH="$(cd "$(dirname "$0")/../.." && pwd)/.venv/bin:$PATH"
# The executor hides SLURM_CONF from its jobs, so the file must be where Slurm looks by itself.
conf=/etc/slurm/slurm.conf
[ ! -e "$conf" ] || { echo "$conf exists: this machine has a cluster already." >&2; exit 1; }
scratch="$(mktemp -d)"
chmod 755 "$scratch"
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$scratch" "$conf"' EXIT
cd "$scratch"

mkdir state spool
mungekey --create --keyfile munge.key
munged --foreground --force --key-file="$scratch/munge.key" --socket="$scratch/munge.socket" \
  --pid-file="$scratch/munge.pid" --seed-file="$scratch/munge.seed" >munge.log 2>&1 &
cat >"$conf" <<CONF
ClusterName=local
SlurmctldHost=$(hostname -s)(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$scratch/munge.socket
SlurmUser=root
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=all Nodes=localhost Default=YES State=UP
CONF
sleep 1
slurmctld -D >slurmctld.log 2>&1 &
slurmd -D -N localhost >slurmd.log 2>&1 &
for _ in $(seq 30); do
  [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ] && break
  sleep 1
done
[ "$(sinfo --noheader --format=%T)" = idle ] || { tail ./*.log; exit 1; }

erpbci init local && erpbci init cluster
erpbci run --directory local >local.txt 2>&1 || { cat local.txt; exit 1; }

# This cluster keeps no accounts, so job states come from squeue and not from sacct.
(cd cluster && erpbci run --profile slurm --slurm-status-command squeue --slurm-no-account \
  --slurm-init-seconds-before-status-checks 5) >cluster.txt 2>&1 &
run=$!
until victim="$(squeue --noheader --states=running --format=%i | head -1)" && [ -n "$victim" ]; do
  kill -0 "$run" || { cat cluster.txt; exit 1; }
  sleep 0.5
done
sleep 6
scancel "$victim"
wait "$run" || { cat cluster.txt; exit 1; }

squeue --states=all --sort=i --format="%i %T %m %l"
[ "$(squeue --noheader --states=all --jobs="$victim" --format=%T)" = CANCELLED ]
diff --recursive local/results/mine/tables cluster/results/mine/tables
echo "Job $victim was cancelled and retried, and the tables equal the local run's."
