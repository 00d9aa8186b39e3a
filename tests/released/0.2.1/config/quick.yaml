# A small generated city and testbed: every rule and notebook in minutes, with no download.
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

geography:
  city: {blocks: 16, block_miles: 2.5}
  customers: 3000
  providers:
    Red: {share: 100, depots: 2}

scenarios:
  baseline: {evs: 3}
  evs: [6, 12, 2000]

search:
  method: lns
  budget: {iterations_per_stop: 30}

emissions:
  diesel_kg_per_gallon: 10.15
  gas_kg_per_gge: 6.57
  electricity_kg_per_kwh: 0.39
  citation: >-
    Diesel, and natural gas at 53.06 kg/MMBtu: US EIA, Voluntary Reporting of Greenhouse Gases
    Program, fuel emission coefficients; a GGE is taken as 0.124 MMBtu. Electricity: the US
    average of 2022, US EIA FAQ 74.
