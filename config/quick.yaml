# A small generated city and testbed: the whole workflow in minutes, with no download.
# docs/workflow.md describes each key.
folders:
  work: build/quick
  results: build/quick/results
  figures: build/quick/figures

testbed:
  source: generated
  sizes: [12, 20]
  depots: 2

heuristics:
  seeds: 2
  methods:
    lns: {iterations: 2000}
    its: {iterations: 1000}

exact:
  - {formulation: direct, time_limit: 2, depots: [1]}
  - {formulation: ipec, time_limit: 2, depots: [1]}
  - {formulation: ipec, time_limit: 4, depots: [1], closest: 1}

to_optimum:
  - {depots: [1], time_limit: 0.5, total_time: 2}

geography:
  city: {blocks: 16, block_miles: 2.5}
  customers: 3000
  providers:
    Red: {share: 100, depots: 2}
  depot_capacity_factor: 1.25
  longest_segment_miles: 1
  service: files

scenarios:
  baseline: {evs: 3}
  evs: [6, 12, 2000]

search:
  method: lns
  budget: {iterations_per_stop: 10}

robustness:
  draws: 2
  variants:
    text-service:
      label: Service as in the paper's text
      geography: {service: text}
    slow-streets:
      label: Longer and slower streets, and fixed extra drops
      geography: {local_mph: 10, local_detour: 1.25, extra_drop_minutes: 4}
      every: 2

input_trials:
  Depots up to twice an equal share: {depot_capacity_factor: 2}

# For the battery, a zone and traffic, uncomment the next line. Their solver compiles for a minute.
# future_work: {every: 2, zone: {radius_km: 5, reev_range: [10, 33], bev_range: [150]}, peak_speeds: [0.6]}

bounds: {every: 4, time_limit: 2}

other_search:
  every: 4
  search: {method: its, budget: {iterations: 600}}
  scenarios: [all-cv, reev-baseline, reev-shift_hours-11]

emissions:
  diesel_kg_per_gallon: 10.15
  gas_kg_per_gge: 6.57944  # 53.06 kg/MMBtu times 0.124 MMBtu
  electricity_kg_per_kwh: 0.39
  citation: >-
    Diesel, and natural gas at 53.06 kg/MMBtu: US EIA, Voluntary Reporting of Greenhouse Gases
    Program, fuel emission coefficients; a GGE is taken as 0.124 MMBtu. Electricity: the US
    average of 2022, US EIA FAQ 74.
