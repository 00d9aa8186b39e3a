# The authors' testbed and the Chicago network: the results in data/results/ and figures/.
# docs/workflow.md describes each key.
folders:
  work: build/full
  results: data/results
  figures: figures
  checkpoints: data/checkpoints  # commit them, and another clone can go on from there

testbed:
  source: authors
  sizes: [25, 50, 100]
  depots: 25

heuristics:
  seeds: 10
  sizes: [50, 100]
  methods:
    lns: {iterations: 150000, iterations_per_stop: 3000}
    its: {iterations: 330000}

exact:
  - {formulation: direct, time_limit: 60, sizes: [25], batch: 75}
  # One equal limit for both formulations, on all 300 of the paper's instances.
  - {formulation: direct, time_limit: 60, sizes: [50, 100]}
  - {formulation: ipec, time_limit: 60, sizes: [50, 100]}
  # The paper's method has longer on a sample that was fixed before any run: all six scenarios of
  # four evenly spaced depots at 50 stops, and of two of them at 100, where a run costs more.
  - {formulation: ipec, time_limit: 300, sizes: [50], depots: [5, 10, 15, 20], batch: 6}
  - {formulation: ipec, time_limit: 300, sizes: [100], depots: [10, 20], batch: 6}
  # A second run for every instance that `direct` left open.
  - {formulation: direct, time_limit: 300, sizes: [50, 100], closest: 300, batch: 15}

# `its` on every proved instance of 50 stops, with one seed after another until it finds the optimum.
# Nine tenths of the paper's known optima are of that size.
to_optimum:
  - {sizes: [50], time_limit: 20, seeds: 300, total_time: 1800}

geography:
  tntp: &network
    source: chicago-regional
    net: ChicagoRegional_net.tntp
    nodes: ChicagoRegional_node.tntp
    flow: ChicagoRegional_flow.tntp
    length_unit: mi
    time_unit: min
    coordinate_unit: ft
    congested: false
  zones: &households
    source: cmap
    shapes: zones17.shp
    table: data_hh.csv
    zone_id: zone17
    weight: HH
    max_road_km: 10
  customers: 600000
  providers:
    Amazon: {share: 21, depots: 17}
    FedEx: {share: 16, depots: 10}
    UPS: {share: 24, depots: 13}
    USPS: {share: 39, depots: 13}
  depot_capacity_factor: 1.25
  longest_segment_miles: 1
  service: files
  local_mph: 15
  seed: 1

energy:
  diesel_usd_per_gallon: 3.36
  diesel_mpg: 9.0
  gas_usd_per_gge: 2.22
  gas_mpge: 10.1
  electricity_usd_per_kwh: 0.099
  kwh_per_mile: 1.14

scenarios:
  baseline: {evs: 25, capacity: 120, shift_hours: 10, drop_minutes: 4, reev_range: 33, bev_range: 150}
  evs: [50, 100, 200, 2000]
  shift_hours: [11, 12, 13, 14]
  reev_range: [40, 60, 80, 100, 125, 150]
  bev_range: [100, 125, 200, 250]
  capacity: [150, 180, 210, 240]
  drop_minutes: [0, 1, 2, 3, 5]

search:
  method: lns
  budget: {iterations: 100000, iterations_per_stop: 140}

robustness:
  draws: 5
  longer_range: 60
  variants:
    text-service:
      label: Service as in the paper's text
      geography: {service: text}
    real-sites:
      label: Real depot sites
      geography:
        known_sites: data/carrier-sites.csv
        providers:
          Amazon: {share: 21, depots: 18}
          FedEx: {share: 16, depots: 11}
          UPS: {share: 24, depots: 12}
          USPS: {share: 39, depots: 13}
    real-vans:
      label: Vans of 250 packages, a minute each
      geography: {service: text}
      baseline: {capacity: 250, drop_minutes: 1}
    congested:
      label: Congested roads
      geography: {tntp: {<<: *network, congested: true}}
    # These are solved for every fourth depot, and set beside the study at the same depots.
    fixed-extra-drops:
      label: Extra drops stay at 4 minutes
      geography: {extra_drop_minutes: 4}
      every: 4
    slow-streets: {label: 10 mph inside stops, geography: {local_mph: 10}, every: 4}
    fast-streets: {label: 20 mph inside stops, geography: {local_mph: 20}, every: 4}
    short-streets: {label: A quarter less driving inside stops, geography: {local_detour: 0.75}, every: 4}
    long-streets: {label: A quarter more driving inside stops, geography: {local_detour: 1.25}, every: 4}

input_trials:
  Congested roads: {tntp: {<<: *network, congested: true}}
  Customers within 3 km of a road: {zones: {<<: *households, max_road_km: 3}}
  Depots up to 1.5 times an equal share: {depot_capacity_factor: 1.5}
  Depots up to twice an equal share: {depot_capacity_factor: 2}

# The zone's centre is State and Madison, in the network file's feet.
future_work: {every: 6, zone: {centre: [692100, 1900300], radius_km: 3}}

bounds: {every: 6, time_limit: 600}

# The paper's own search, at the depots that have bounds.
other_search:
  every: 6
  search: {method: its, budget: {iterations_per_stop: 3000}}
  scenarios:
    - all-cv
    - reev-baseline
    - bev-baseline
    - reev-ev_range-60
    - reev-shift_hours-11
    - reev-capacity-180
    - reev-drop_minutes-3

real_day: {source: amazon-day, iterations_per_stop: 100}

emissions:
  diesel_kg_per_gallon: 10.15
  gas_kg_per_gge: 6.57944  # 53.06 kg/MMBtu times 0.124 MMBtu
  electricity_kg_per_kwh: 0.39
  citation: >-
    Diesel, and natural gas at 53.06 kg/MMBtu: US EIA, Voluntary Reporting of Greenhouse Gases
    Program, fuel emission coefficients; a GGE is taken as 0.124 MMBtu. Electricity: the US
    average of 2022, US EIA FAQ 74.
