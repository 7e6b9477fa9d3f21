#!/bin/sh
#SBATCH --job-name=rcusim
#SBATCH --requeue
#
# Spreads a sweep or a torture run over a Slurm job array, one shard a task.
#
#   sbatch --array=0-63 --cpus-per-task=16 rcusim.sbatch DIR sweep SCENARIO --vary KEY=V1,V2 ...
#   rcusim merge DIR/shard-*.jsonl -o sweep.jsonl
#
#   sbatch --array=0-63 --cpus-per-task=16 rcusim.sbatch DIR torture --seeds 1000000
#
# Every node must see DIR. A sweep's task resumes where it was killed, so to finish tasks 3 and 7:
#
#   RCUSIM_SHARDS=64 sbatch --array=3,7 rcusim.sbatch DIR sweep SCENARIO --vary KEY=V1,V2 ...
#
# RCUSIM names the command, if it is not on the PATH.
set -eu

refuse() {
  echo "rcusim.sbatch: $1" >&2
  exit 2
}

[ $# -ge 2 ] || refuse "usage: sbatch --array=0-N rcusim.sbatch DIR sweep|torture ARGUMENT..."
[ -n "${SLURM_ARRAY_TASK_ID:-}" ] || refuse "submit this with sbatch --array=0-N"
dir=$1
command=$2
shift 2

shards=${RCUSIM_SHARDS:-$SLURM_ARRAY_TASK_COUNT}
if [ -z "${RCUSIM_SHARDS:-}" ] && [ "$SLURM_ARRAY_TASK_MAX" -ne $((shards - 1)) ]; then
  refuse "the array must count from 0 without gaps, unless RCUSIM_SHARDS says how many there are"
fi

case $command in
  sweep) set -- "$@" -o "$dir/shard-$SLURM_ARRAY_TASK_ID.jsonl" ;;
  torture) set -- "$@" --out "$dir/shard-$SLURM_ARRAY_TASK_ID" ;;
  *) refuse "only sweep and torture have shards, not $command" ;;
esac

mkdir -p -- "$dir"
exec "${RCUSIM:-rcusim}" "$command" "$@" \
  --shard "$SLURM_ARRAY_TASK_ID/$shards" -j "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}"
