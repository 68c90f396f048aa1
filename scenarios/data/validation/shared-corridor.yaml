extends: riders.yaml
description: "The same riders on single track, which freight trains would fill."
days: 4
period_days: 4
# Freight accepts long delays, and the manager counts them as cheap, so only the track limits its trains.
policy: {late_cost_per_hour: 60, wait_cost_per_hour: 120}
railway:
  headway_minutes: 30
  clearance_minutes: 5
  sections:
    - {from_station: West, to_station: Middle, length_km: 30, tracks: 1}
    - {from_station: Middle, to_station: East, length_km: 30, tracks: 1}
train_types:
  freight: {speed_kmh: 40, capacity: 300}
passenger_operators:
  Local: {trains_per_direction: 4, max_wait_minutes: 30}
freight_operators:
  Rail: {train_type: freight, cost_per_hour: 200, pricing: cost-plus, markup: 2, extra_path_threshold: 100,
    affinity_per_tonne: 0, flexibility_minutes: 600}
shippers:
  count: 400
  cargo:
    goods: {orders_per_day: 1.5, value_of_time_per_tonne_hour: 0.05, due_hours: 24, reservation_per_tonne: 12}
planning: {start_step_minutes: 60, draft_turns: 14}
solver: {candidate_passes: 3, nodes: 20}
