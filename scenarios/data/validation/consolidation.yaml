extends: line.yaml
description: "Ursavas and Zhu's setting: one shuttle without rivals, and orders whose rate falls in a line with the price."
days: 30
period_days: 30
shuttles:
  Shuttle:
    origin: West
    destination: East
    train_type: freight
    cost_per_train: 6000
    handling_cost_per_tonne: 4
    holding_cost_per_tonne_hour: 0.5
    affinity_per_tonne: 0
    terminal_minutes: 0
    promises_cycle: true
shippers:
  count: 400
  cargo:
    # The value of time only makes an order take the first train.
    goods: {orders_per_day: 3, value_of_time_per_tonne_hour: 0.00001, reservation_per_tonne: 40, demand_curve: linear}
