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
sed -i.old 's/^# future_work/future_work/' config/quick.yaml
# nbval runs every example notebook. Only the one that reads copied data is repeated here.
snakemake --cores "${CORES:-2}" --force-use-threads --quiet rules -- all your_own_depot
snakemake --report report.html --quiet rules
for figure in build/quick/figures/*.png build/quick/figures/*.csv; do
    grep -q "$(basename "$figure")" report.html || { echo "the report lacks $figure"; exit 1; }
done

jobs() { snakemake --dry-run 2>&1 | sed -n 's/^\(local\)\?rule \(.*\):$/\2/p' | sort -u | xargs; }
expect() { [ "$(jobs)" = "$1" ] || { echo "expected the jobs '$1', not '$(jobs)'"; exit 1; }; }
expect ""
sed -i.old 's/seeds: 2/seeds: 3/' config/quick.yaml
expect "all draw_claims draw_findings draw_heuristic_performance gather publish solve_heuristics"
sed 's/10.15/10.2/' config/quick.yaml.old > config/quick.yaml
expect "all draw_prices_and_emissions publish"
mv config/quick.yaml.old config/quick.yaml
rm build/quick/figures/fig6_deployment.png
expect "all publish"
echo "# An edit" >> "$(python -c "import reevrp.decision as part; print(part.__file__)")"
jobs | grep -q "draw_deployment.*solve_depot" || { echo "an edit left results stale"; exit 1; }
echo "The wheel installs, solves and builds the quick study."
