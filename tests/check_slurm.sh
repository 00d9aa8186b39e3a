#!/usr/bin/env bash
# Run part of the quick study on a one-node Slurm of its own, cancel a job midway, and check that
# the study resumes without redoing finished solves. Not part of `make test`.
# Needs root, Debian's slurm-wlm and munge, and reevrp[study,slurm] on the PATH.
set -euo pipefail
scratch="$(mktemp -d)"
chmod 755 "$scratch"
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$scratch"' EXIT
cd "$scratch"
mkdir state spool
node="$(hostname -s)"
export SLURM_CONF="$scratch/slurm.conf"
cat > slurm.conf <<CONF
ClusterName=reevrp
SlurmctldHost=$node(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$scratch/munge.socket
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=86400
NodeName=$node NodeAddr=127.0.0.1 CPUs=2 RealMemory=16000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
# The executor clears SLURM_* from a job's environment, so each command gets its config from here.
mkdir bin
for command in sbatch scancel scontrol sinfo squeue srun; do
    printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v "$command")" \
        > "bin/$command"
done
chmod +x bin/*
export PATH="$scratch/bin:$PATH"
mungekey --create --keyfile munge.key
munged --foreground --force --key-file "$scratch/munge.key" --socket "$scratch/munge.socket" \
    --pid-file "$scratch/munge.pid" --seed-file "$scratch/munge.seed" > munge.log 2>&1 &
sleep 1
slurmctld -D > slurmctld.log 2>&1 &
slurmd -D > slurmd.log 2>&1 &
for _ in $(seq 30); do sinfo -h 2>/dev/null | grep -q idle && break; sleep 1; done
sinfo -h | grep idle || { tail ./*.log; echo "Slurm did not start"; exit 1; }

reevrp init study
cd study
sed -i 's/iterations_per_stop: 10/iterations_per_stop: 150/; s/depots: 2}/depots: 1}/' config/quick.yaml
# Without an accounting database, job states come from squeue.
timeout 900 snakemake capacity --profile config/slurm \
    --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5 \
    --slurm-no-account > ../snakemake.log 2>&1 &
snakemake=$!

fail() { tail -n 30 ../snakemake.log .snakemake/slurm_logs/*/*.log ../slurmd.log; exit 1; }
finished() { find build/quick/checkpoints -name '[!.]*.json' -printf '%p %T@\n' 2>/dev/null | sort; }
while [ "$(finished | wc -l)" -lt 10 ]; do
    kill -0 "$snakemake" || fail
    sleep 0.1
done
scancel --user root
finished > ../before
wait "$snakemake" || fail

finished > ../after
[ "$(wc -l < ../before)" -lt "$(wc -l < ../after)" ] || { echo "cancelled too late"; exit 1; }
[ -z "$(comm -23 ../before ../after)" ] || { echo "finished solves were redone"; exit 1; }
[ "$(wc -l < build/quick/results/region.csv)" -eq "$(($(wc -l < ../after) + 1))" ]
squeue --states all --format '%i %T'
echo "Cancelled after $(wc -l < ../before) of $(wc -l < ../after) solves; the study resumed."
