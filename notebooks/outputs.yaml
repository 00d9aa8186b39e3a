# What each analysis notebook reads and makes, for the Snakefile. `tables` are result tables and
# `needs` are parameters. An `example` solves a case of its own, so its figures are not published.
00_findings:
  topic: Claims
  tables: [region, heuristics, exact, robustness]
  needs: [results, reported]
  captions:
    findings: What each change saves of the region's energy cost, beside the paper's figure.
01_problem:
  topic: Problem
  example: true
  captions:
    example_plan: A small, generated depot's best routes on diesel, and with REEVs.
02_your_own_depot:
  topic: Problem
  needs: [data]
  example: true
  captions:
    example_routes: The planned fleet's routes at a made-up depot, on a day of its first year.
03_what_if:
  topic: Problem
  example: true
  captions:
    example_what_if: That depot's best routes before and after a change of fleet and prices.
04_notation:
  topic: Problem
  captions:
    table1_notation: The paper's notation, and its names in reevrp.
05_lesson_its:
  topic: Lessons
  example: true
  captions:
    lesson_tabu_move: One move of the tabu search.
    lesson_perturbation: A perturbation, and the search that follows it.
06_lesson_lns:
  topic: Lessons
  example: true
  captions:
    lesson_ruin: Strings of stops removed from a plan.
    lesson_recreate: Those stops put back, one at a time.
07_heuristic_performance:
  topic: Solvers
  tables: [heuristics, exact, to_optimum]
  needs: [results, reported]
  captions:
    table2_scenarios: The testbed's six scenarios.
    table4_heuristics: Optima found, gaps and spread of the heuristics.
    table_run_times: The mean time of one run of each heuristic.
    fig5_heuristics: The heuristics' spread over seeds, and time to their best plans.
    optima_against_time: The share of proved optima that each heuristic finds, against time.
    table_optima: The proved optima that each heuristic finds within given times.
08_lesson_column_generation:
  topic: Lessons
  example: true
  captions:
    lesson_pricing: The first LP, its prices, and the route that pricing finds.
    lesson_column_generation: The LP's value and the lower bound, closing on each other.
09_two_bounds:
  topic: Lessons
  example: true
  captions:
    lesson_fractional: The routes of a fractional solution of the paper's model.
    lesson_cut: The flow on an infeasible-path cut's arcs, before and after it is added.
    two_bounds: One generated instance's bound in both formulations.
10_exact_performance:
  topic: Solvers
  tables: [exact]
  needs: [results, reported]
  captions:
    table3_exact: Instances proved and gaps left by each formulation.
    fig4_exact: Gaps of the open instances, and times of the proved ones.
    table_formulations: Both formulations on the same instances, at the same limit.
11_lesson_superlocations:
  topic: Lessons
  example: true
  captions:
    lesson_superlocations: A generated town's customers, gathered into superlocations.
12_region_maps:
  topic: Region
  needs: [region_file, geography]
  captions:
    fig1_region: The region's customers, coloured by depot.
    fig2_depot: One depot's customers and superlocations.
    fig3_superlocations: Customers gathered at the middles of road segments.
13_deployment:
  topic: Region
  tables: [region]
  needs: [results, reported]
  captions:
    fig6_deployment: The effect of the number of EVs a depot.
    table_joint_routing: What joint routing saves over giving EVs the best of the diesel routes.
    table_split: What the same REEVs save when each carrier, or all together, place them best.
14_work_hours:
  topic: Region
  tables: [region]
  needs: [results, reported]
  captions:
    fig7_work_hours: The effect of longer shifts.
15_range:
  topic: Region
  tables: [region]
  needs: [results, reported]
  captions:
    fig8_range: The effect of the electric range.
16_capacity:
  topic: Region
  tables: [region]
  needs: [results, reported]
  captions:
    capacity: The effect of larger trucks.
17_drop_time:
  topic: Region
  tables: [region]
  needs: [results, reported]
  captions:
    fig9_drop_time: The effect of the time to drop a package.
18_prices_and_emissions:
  topic: Beyond the paper
  tables: [region]
  needs: [results, energy, emissions]
  captions:
    prices: Savings as each price moves, with routes held fixed.
    break_even_and_co2: What a further EV is worth a day, and CO2.
    table_break_even: The extra daily cost at which further EVs break even.
    table_emissions: CO2 a day in each deployment scenario.
19_claims:
  topic: Claims
  tables: [region, heuristics, exact, robustness, to_optimum]
  needs: [results, reported]
  captions:
    table_claims: The paper's numerical claims beside our values.
    table_causes: Why each claim that does not hold may differ.
    table_untested: The budget that would settle each claim that is not tested.
    table_control: How far the search alone moves the regional totals.
20_calibration:
  topic: Claims
  tables: [inputs, region]
  needs: [results, reported]
  captions:
    calibration: The region's inputs beside the testbed's, as distributions.
    table_calibration: The region's inputs beside the testbed's.
    table_trials: The inputs under other choices that we tried.
    table_earlier_studies: The headline findings before each matching of the inputs.
21_robustness:
  topic: Claims
  tables: [region, robustness]
  needs: [results, reported]
  captions:
    robustness: The headline findings under each changed assumption.
    table_robustness: The headline findings in each draw and variant.
    table_neighbourhoods: How the findings move with the driving and the drops inside stops.
22_a_real_day:
  topic: Beyond the paper
  needs: [real_day, data, downloads]
  captions:
    table_real_day: A day of deliveries in the vans' real shares, in our plan, and on electric vans.
    real_day: What our plan changes at each station, and what electric vans save there.
23_battery:
  topic: Beyond the paper
  tables: [future_work]
  needs: [results]
  captions:
    battery: What managing a REEV's battery saves over using it first.
    table_battery: What managing the battery saves at each range.
24_zone:
  topic: Beyond the paper
  tables: [future_work]
  needs: [results, future_work]
  captions:
    zone: The range that a zero-emission zone takes, and what it costs.
    table_zone: What each truck leaves out of reach in a zero-emission zone, and what the zone costs.
25_traffic:
  topic: Beyond the paper
  tables: [future_work, region]
  needs: [results]
  captions:
    traffic: Plans made for the mean speed and for rush hours, driven in traffic.
    table_traffic: Routes that run over in rush hours, and what REEVs then save.
26_bounds:
  topic: Beyond the paper
  tables: [region, bounds]
  needs: [results]
  captions:
    table_bounds: The certified gaps of the study's plans, at a sample of its depots.
    table_longer_search: The saving at those depots by the study's plans and by a longer search.
27_a_purchase_plan:
  topic: Beyond the paper
  needs: [data]
  example: true
  captions:
    example_purchases: A real station's planned vans by year, and the cash that the plan saves.
28_the_papers_search:
  topic: Claims
  tables: [region, other_search, bounds]
  needs: [results, reported]
  captions:
    table_searches: The cost and time of each scenario's plans, by either heuristic.
    table_findings_by_search: The findings by either heuristic, beside the paper's.
    findings_by_search: The findings by either heuristic, beside the paper's.
