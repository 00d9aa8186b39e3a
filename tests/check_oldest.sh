#!/usr/bin/env bash
# Test the solvers and the readers with each dependency at the lower end of its range.
# INSTALLER names a command to use in place of pip, such as "uv pip".
set -euo pipefail
cd "$(dirname "$0")/.."
scratch="$(mktemp -d)"
trap 'rm -rf "$scratch"' EXIT
"${PYTHON:-python3}" -m venv "$scratch/env"
source "$scratch/env/bin/activate"

python - > "$scratch/oldest.txt" <<'END'
import tomllib

with open("pyproject.toml", "rb") as file:
    for requirement in tomllib.load(file)["project"]["dependencies"]:
        print(requirement.split(",")[0].replace(">=", "=="))
END
${INSTALLER:-pip} install --quiet --requirement "$scratch/oldest.txt" \
    $(grep -E '^(pytest(-timeout)?|vrplib)==' requirements.lock) .

# The options in pyproject.toml are for the notebooks, whose tools are not installed here. Nor is
# the `study` extra, which downloads and zones need.
python -m pytest --quiet -p no:cacheprovider --override-ini addopts=--import-mode=importlib \
    --ignore tests/io/fetch --ignore tests/io/formats/test_damage.py \
    tests/test_solve.py tests/test_cli.py tests/decision tests/problem tests/io \
    tests/exact/lagrangian/test_bound.py::test_a_whole_depot_gets_a_plan_and_a_bound_that_repeat \
    tests/exact/test_bpc.py::test_both_formulations_match_brute_force \
    tests/exact/test_bpc.py::test_large_whole_costs_are_proved_to_the_last_unit \
    "tests/exact/test_bpc.py::test_each_way_of_closing_the_gap[mip-direct]" \
    "tests/exact/test_bpc.py::test_each_way_of_closing_the_gap[cuts-ipec]"
