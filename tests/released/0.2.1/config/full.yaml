# The authors' testbed and the Chicago network: the results in data/results/ and figures/.
# docs/workflow.md describes each key.
folders:
  work: build/full
  results: data/results
  figures: figures

testbed:
  source: authors
  sizes: [25, 50, 100]
  depots: 25

heuristics:
  seeds: 10
  sizes: [50, 100]
  methods:
    lns: {iterations: 150000, iterations_per_stop: 3000}
    its: {iterations: 15000}

exact:
  - {formulation: direct, time_limit: 60, sizes: [25], batch: 75}
  - {formulation: direct, time_limit: 10, sizes: [50, 100]}
  - {formulation: ipec, time_limit: 10, sizes: [50, 100]}
  - {formulation: direct, time_limit: 60, sizes: [50, 100], closest: 35, widest: 10, batch: 5}

geography:
  tntp:
    source: chicago-regional
    net: ChicagoRegional_net.tntp
    nodes: ChicagoRegional_node.tntp
    flow: ChicagoRegional_flow.tntp
    length_unit: mi
    time_unit: min
    coordinate_unit: ft
    congested: true
  customers: 600000
  providers:
    Amazon: {share: 21, depots: 17}
    FedEx: {share: 16, depots: 10}
    UPS: {share: 24, depots: 13}
    USPS: {share: 39, depots: 13}
  depot_capacity_factor: 2
  zone_radius: 0.7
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

emissions:
  diesel_kg_per_gallon: 10.15
  gas_kg_per_gge: 6.57
  electricity_kg_per_kwh: 0.39
  citation: >-
    Diesel, and natural gas at 53.06 kg/MMBtu: US EIA, Voluntary Reporting of Greenhouse Gases
    Program, fuel emission coefficients; a GGE is taken as 0.124 MMBtu. Electricity: the US
    average of 2022, US EIA FAQ 74.
