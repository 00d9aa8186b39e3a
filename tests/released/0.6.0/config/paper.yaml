# The paper's methods and budgets: over 22,000 core-hours, so for a cluster.
# docs/workflow.md describes each key.
folders:
  work: build/paper
  results: build/paper/results
  figures: build/paper/figures

testbed:
  source: authors
  sizes: [50, 100]
  depots: 25

heuristics:
  seeds: 10
  batch: 1
  methods:
    its: {time_limit: 600}

exact:
  - {formulation: ipec, time_limit: 3600, batch: 1}

geography:
  tntp:
    source: chicago-regional
    net: ChicagoRegional_net.tntp
    nodes: ChicagoRegional_node.tntp
    flow: ChicagoRegional_flow.tntp
    length_unit: mi
    time_unit: min
    coordinate_unit: ft
    congested: false
  zones:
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
  method: its
  budget: {time_limit: 3600}
  runs: 10

real_day: {source: amazon-day, iterations_per_stop: 1000}

emissions:
  diesel_kg_per_gallon: 10.15
  gas_kg_per_gge: 6.57944  # 53.06 kg/MMBtu times 0.124 MMBtu
  electricity_kg_per_kwh: 0.39
  citation: >-
    Diesel, and natural gas at 53.06 kg/MMBtu: US EIA, Voluntary Reporting of Greenhouse Gases
    Program, fuel emission coefficients; a GGE is taken as 0.124 MMBtu. Electricity: the US
    average of 2022, US EIA FAQ 74.
