# A made-up depot. `reevrp decide scenario.yaml` plans its purchases and writes the case for them.
# docs/decision.md describes every key. Paths are from this file's folder.
first_year: 2027
until: 2032
interest: 0.05

days: days.csv  # one table with a date column, or a list of tables
reading: {drop_time: 180, detour: 1.3, speed: 28}  # any option of read_stops
more_days:
  winter: {}  # the first day's stops again
stands_for: {2025-12-16: 15, winter: 50}  # the other days share the rest of 250
range_share: {winter: 0.7}

unit: mi  # with US gallons; or km, with litres
currency: USD
prices: {diesel: 3.90, electricity: 0.11}  # add peak_kw for a monthly charge on each kW
co2: {electricity: 0.39}  # kg a kWh; this is the US average of 2022

every_type: {capacity: 120, shift_hours: 10, hour_cost: 30}
today:  # price is what one would fetch now, and life_years what it has left
  old truck: {powertrain: cv, count: 2, fuel_per_100: 12, price: 16000, life_years: 2, resale: 6000, yearly_cost: 7000}
  newer truck: {powertrain: cv, count: 2, fuel_per_100: 11, price: 48000, life_years: 5, resale: 9000, yearly_cost: 4500}
offer:
  truck: {powertrain: cv, fuel_per_100: 11, price: 90000, life_years: 10, resale: 9000, yearly_cost: 4000}
  e-truck:
    powertrain: bev
    battery_kwh: 110
    reserve: 0.1
    kwh_per_100: 70
    charger_kw: 11
    charger_price: 3000
    price: 115000
    life_years: 10
    resale: 9000
    yearly_cost: 3500
  rented truck: {powertrain: cv, fuel_per_100: 11, fixed_cost: 220}  # a day

changes:
  2030:
    prices: {diesel: 4.30}
    offer:
      e-truck: {price: 100000}
