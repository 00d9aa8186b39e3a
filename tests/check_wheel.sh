#!/usr/bin/env bash
# Install the wheel as a user would, outside the checkout: first the solvers, then the study.
# Then check that a second run does nothing, and that a change reruns only what depends on it.
# INSTALLER names a command to use in place of pip, such as "uv pip".
set -euo pipefail
checkout="$(cd "$(dirname "$0")/.." && pwd)"
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
"${PYTHON:-python3}" -m venv env
source env/bin/activate

pip wheel --quiet --no-deps --wheel-dir wheel "git+file://$checkout"
wheel="$(echo wheel/*.whl)"
${INSTALLER:-pip} install --quiet "$wheel"
reevrp solve "$checkout/tests/io/formats/stored/line" --iterations 100 --out plan.json
reevrp check "$checkout/tests/io/formats/stored/line" plan.json

${INSTALLER:-pip} install --quiet "$wheel[study]"
reevrp init study
cd study
# nbval runs every example notebook. Of those, only the one that reads copied data is repeated here.
python - <<'END'
from pathlib import Path

import yaml

path = Path("notebooks/outputs.yaml")
listed = yaml.safe_load(path.read_text())
kept = {name: one for name, one in listed.items() if "needs" in one or not one.get("example")}
path.write_text(yaml.safe_dump(kept, sort_keys=False))
END
snakemake --cores "${CORES:-2}" --quiet rules
snakemake --report report.html --quiet rules
for figure in build/quick/figures/*.png build/quick/figures/*.csv; do
    grep -q "$(basename "$figure")" report.html || { echo "the report lacks $figure"; exit 1; }
done

jobs() { snakemake --dry-run 2>&1 | sed -n 's/^\(local\)\?rule \(.*\):$/\2/p' | sort -u | xargs; }
expect() { [ "$(jobs)" = "$1" ] || { echo "expected the jobs '$1', not '$(jobs)'"; exit 1; }; }
expect ""
sed -i.old 's/seeds: 2/seeds: 3/' config/quick.yaml
expect "all claims findings gather_best_plans gather_heuristics heuristic_performance solve_heuristics"
sed 's/10.15/10.2/' config/quick.yaml.old > config/quick.yaml
expect "all prices_and_emissions"
echo "The wheel installs, solves and builds the quick study."
