# snakemake --profile config/slurm --configfile config/paper.yaml
executor: slurm
jobs: 500
latency-wait: 60
rerun-incomplete: true
keep-going: true
# Each attempt goes on from the finished solves of the one before.
retries: 3
# default-resources:
#   slurm_account: your-account
#   slurm_partition: your-partition
