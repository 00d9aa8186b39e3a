#!/usr/bin/env bash
# Kill `make full` on the quick study's data, commit, and finish it in a fresh clone. No finished
# solve may be redone, and no published file touched before the end. Not part of `make test`.
# It tests the last commit's workflow, with the package and the tools in .venv.
set -euo pipefail
checkout="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
full() { make --assume-old=.venv/ready BIN="$checkout/.venv/bin" CORES=1 full; }
commit() { git add --all && git -c user.name=Test -c user.email=test@example.org commit -qm "$1"; }
count() { find data/checkpoints "$@" 2> /dev/null | wc -l; }

git clone --quiet "$checkout" "$scratch/first"
cd "$scratch/first"
# The clones take the package from the checkout, where its solvers are already compiled.
rm -rf data/checkpoints reevrp
"$checkout/.venv/bin/python" - <<'END'
from pathlib import Path

import yaml

full, quick, outputs = (
    yaml.safe_load(Path(name).read_text())
    for name in ("config/full.yaml", "config/quick.yaml", "notebooks/outputs.yaml")
)
Path("config/full.yaml").write_text(yaml.safe_dump(quick | {"folders": full["folders"]}))
solvers = {name: entry for name, entry in outputs.items() if "exact" in entry.get("tables", [])}
Path("notebooks/outputs.yaml").write_text(yaml.safe_dump(solvers))
END
# The pages' numbers need every table, and this study draws only a few.
echo > docs/fill.py
commit "Take the quick study for the full one"

set -m
full &
job=$!
set +m
while [ "$(count -path '*/region/[!.]*')" -eq 0 ]; do
    kill -0 "$job"
    sleep 0.1
done
kill -KILL -- "-$job"
git diff --exit-code --stat
commit "Keep the checkpoints"

git clone --quiet . "$scratch/second"
cd "$scratch/second"
kept="$(count -name '*.gz')"
full
again="$(comm -12 <(ls ../first/data/checkpoints) <(ls data/checkpoints) | grep -c json || true)"
# Only the depot that was being solved may have lost plans, and it has 43.
[ "$again" -lt 43 ] || { echo "$again solves were redone"; exit 1; }
git diff --exit-code --stat data/checkpoints
for table in data/results/{heuristics,exact,to_optimum,region,robustness,bounds,inputs}.csv; do
    grep -q synthetic "$table" || { echo "$table was not replaced"; exit 1; }
done
full 2>&1 | grep "Nothing to be done"
echo "Resumed from $kept checkpoints, and redid $again solves."
