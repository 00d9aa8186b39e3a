"""What the notebooks call: the study's jobs, tables and figures. Needs the `study` extra."""

from reevrp.study._lessons._relaxation import root_relaxation
from reevrp.study._results import best_runs, read_results, with_gaps, write_results
from reevrp.study.findings._calibration import calibration_figure, calibration_table
from reevrp.study.findings._claims import claims_table
from reevrp.study.findings._comparison import beside_paper
from reevrp.study.findings._decision import fleet_figure
from reevrp.study.findings._deployment import best_split, joint_routing_table
from reevrp.study.findings._economics import (
    break_even_table,
    economics_figure,
    emissions_table,
    price_figure,
    price_table,
)
from reevrp.study.findings._impacts import impact_figure, sweep_figure
from reevrp.study.findings._maps import (
    depot_map,
    region_map,
    route_map,
    superlocation_map,
    typical_depot,
)
from reevrp.study.findings._performance import (
    bound_figure,
    exact_figure,
    exact_table,
    heuristic_figure,
    heuristic_instances,
    heuristic_table,
    read_reported,
    scenario_table,
)
from reevrp.study.findings._real_day import real_day_figure
from reevrp.study.findings._robustness import headline_table, robustness_figure
from reevrp.study.findings._style import is_synthetic, publish
from reevrp.study.findings._totals import certified_gaps, control_drift, regional_totals, series
from reevrp.study.findings._trials import like_for_like, optima_figure, times_to_optimum
from reevrp.study.jobs._archive import offer_plans
from reevrp.study.jobs._bounds import bound_depots
from reevrp.study.jobs._cases import solve_case
from reevrp.study.jobs._future import solve_future
from reevrp.study.jobs._inputs import measure_inputs
from reevrp.study.jobs._optimum import solve_to_optimum
from reevrp.study.jobs._real_day import load_day, solve_fleets, with_local_streets
from reevrp.study.jobs._regional import build_region
from reevrp.study.jobs._road_load import road_factors
from reevrp.study.jobs._scenarios import solve_depot
from reevrp.study.jobs._testbed import left_open, load_testbed, solve_exact, solve_heuristics

__all__ = [
    "beside_paper",
    "best_runs",
    "best_split",
    "bound_depots",
    "bound_figure",
    "break_even_table",
    "build_region",
    "calibration_figure",
    "calibration_table",
    "certified_gaps",
    "claims_table",
    "control_drift",
    "depot_map",
    "economics_figure",
    "emissions_table",
    "exact_figure",
    "exact_table",
    "fleet_figure",
    "headline_table",
    "heuristic_figure",
    "heuristic_instances",
    "heuristic_table",
    "impact_figure",
    "is_synthetic",
    "joint_routing_table",
    "left_open",
    "like_for_like",
    "load_day",
    "load_testbed",
    "measure_inputs",
    "offer_plans",
    "optima_figure",
    "price_figure",
    "price_table",
    "publish",
    "read_reported",
    "read_results",
    "real_day_figure",
    "region_map",
    "regional_totals",
    "road_factors",
    "robustness_figure",
    "root_relaxation",
    "route_map",
    "scenario_table",
    "series",
    "solve_case",
    "solve_depot",
    "solve_exact",
    "solve_fleets",
    "solve_future",
    "solve_heuristics",
    "solve_to_optimum",
    "superlocation_map",
    "sweep_figure",
    "times_to_optimum",
    "typical_depot",
    "with_gaps",
    "with_local_streets",
    "write_results",
]
