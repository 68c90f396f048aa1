extends: line.yaml
description: "Zeng, Zhang and Jin's setting: one operator against fixed truck prices, on two flows of two cargoes."
days: 400
period_days: 400
railway:
  headway_minutes: 1
  stations: [{name: West, tracks: 9}, {name: Port, tracks: 9}, {name: East, tracks: 9}]
  sections:
    - {from_station: West, to_station: Port, length_km: 240, tracks: 2}
    - {from_station: Port, to_station: East, length_km: 180, tracks: 2}
freight_operators:
  Rail:
    train_type: freight
    cost_per_hour: 500
    cost_per_train: 2000
    handling_cost_per_tonne: 3
    service_cost_per_tonne: 2
    affinity_per_tonne: 0
    terminal_minutes: 0
    pricing: thompson
    prices_each_cargo: true
    markup: 1
    learning: {lowest: 1, highest: 5, prices: 120}
trucks:
  Road: {pricing: cost-plus, markup: 0.2, cost_per_km: 1.6, payload_tonnes: 20, speed_kmh: 80, pickup_minutes: 0,
    service_cost_per_tonne: 1, affinity_per_tonne: 0}
shippers:
  count: 1000
  # The paper has no wait for a train, so all cargo is ready just as one can leave.
  ready_profile: {start: "07:59", step_minutes: 1, weights: [1]}
  flows:
    - {origin: West, destination: Port, road_km: 260}
    - {origin: East, destination: Port, road_km: 190}
  cargo:
    goods: {orders_per_day: 4, mean_order_tonnes: 4, value_of_time_per_tonne_hour: 2, rail_access_cost_per_tonne: 4, due_hours: 6}
    ore: {orders_per_day: 4, mean_order_tonnes: 4, value_of_time_per_tonne_hour: 0.2, due_hours: 6, reservation_per_tonne: 1000}
planning: {start_step_minutes: 240, price_review_days: 1, survey_orders: 100}
