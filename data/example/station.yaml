# A real station, for notebooks/27_a_purchase_plan.ipynb. Its stops are not ours to pass on: that
# notebook retrieves customers.csv. The vans' ages, all prices and the other days are assumptions.
first_year: 2027
until: 2034
interest: 0.06
volume: {2031: 1.1}
iterations: 12000

days: customers.csv
reading:
  columns: {id: dropoff_node_id, service_seconds: service_duration}
  where: {depot_id: DCH1}
  add_up: true
  depot: [41.84033, -87.68433]
  depot_hours: 8:00-22:00
  time_zone: America/Chicago
  table_zone: UTC
  detour: 1.3
  speed: 20
more_days:
  winter: {}
  quiet: {volume: 0.8}
  peak: {volume: 1.25}
stands_for: {winter: 70, quiet: 60, peak: 25}
range_share: {winter: 0.7}
days_a_year: 310

unit: mi
currency: USD
prices: {diesel: 3.90, electricity: 0.12, peak_kw: 10}
co2: {electricity: 0.39}

every_type: {capacity: 3313071, shift_hours: 10, hour_cost: 25}  # the station's vans, in cm³
today:
  old van: {powertrain: cv, count: 3, fuel_per_100: 8, price: 9000, life_years: 1, resale: 5000, yearly_cost: 6500}
  mid-life van: {powertrain: cv, count: 3, fuel_per_100: 7.5, price: 21000, life_years: 3, resale: 5000, yearly_cost: 5000}
  young van: {powertrain: cv, count: 2, fuel_per_100: 7, price: 38000, life_years: 6, resale: 6000, yearly_cost: 4000}
offer:
  diesel van: {powertrain: cv, fuel_per_100: 7, price: 52000, life_years: 8, resale: 6000, yearly_cost: 4000}
  e-van:
    powertrain: bev
    battery_kwh: 68
    reserve: 0.15
    kwh_per_100: 55
    charger_kw: 11
    charger_price: 3500
    price: 58000
    life_years: 8
    resale: 6000
    yearly_cost: 3200
  rented van: {powertrain: cv, fuel_per_100: 7.5, fixed_cost: 140}

changes:
  2031:
    offer:
      e-van: {price: 52000}
