# The base of the scenarios here: an hour of double track without charges, and shippers who are all alike.
format_version: 1
description: "An empty line, which the other scenarios of the validation extend."
days: 1
period_days: 1
railway:
  headway_minutes: 2
  stations: [{name: West, tracks: 9}, {name: East, tracks: 9}]
  sections: [{from_station: West, to_station: East, length_km: 60, tracks: 2}]
train_types:
  freight: {kind: freight, speed_kmh: 60, capacity: 100000}
shippers:
  count: 100
  contract_share: 0
  trait_spread: 0
  order_size_spread: 0.2
  demand_volatility: 0
  flows: [{origin: West, destination: East, road_km: 60}]
  cargo:
    goods: {orders_per_day: 0, mean_order_tonnes: 10, value_of_time_per_tonne_hour: 0, due_hours: 100, reservation_per_tonne: 1000}
planning: {settling_rounds: 0, draft_turns: 1, start_step_minutes: 720, survey_orders: 20}
solver: {candidate_passes: 1, benchmarks: false}
sources:
  - {keys: ["*"], status: assumed, note: Chosen to fit the assumptions of the theory under test.}
