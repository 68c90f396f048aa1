extends: line.yaml
description: "Bilegan et al.'s setting: one small train a day, and four fare classes of which the cheap ones book first."
days: 60
period_days: 60
train_types:
  freight: {capacity: 60}
freight_operators:
  Rail:
    train_type: freight
    cost_per_hour: 100
    affinity_per_tonne: 0
    terminal_minutes: 0
    pricing: cost-plus
    markup: 5
    booking: rm2
    extra_path_threshold: 100
    fare_classes: {lead_threshold_days: 0, delivery_threshold_hours: 30, factors: [6, 4, 2, 1]}
shippers:
  count: 40
  # The value of time only makes an order prefer the first train.
  cargo:
    goods: {orders_per_day: 0.25, value_of_time_per_tonne_hour: 0.001, due_hours: 25, reservation_per_tonne: 10000}
    early: {orders_per_day: 0.25, mean_order_tonnes: 10, value_of_time_per_tonne_hour: 0.001, due_hours: 25, lead_days: 2, reservation_per_tonne: 10000}
    patient: {orders_per_day: 0.25, mean_order_tonnes: 10, value_of_time_per_tonne_hour: 0.001, due_hours: 49, reservation_per_tonne: 10000}
    early and patient: {orders_per_day: 0.25, mean_order_tonnes: 10, value_of_time_per_tonne_hour: 0.001, due_hours: 49, lead_days: 2, reservation_per_tonne: 10000}
planning: {booking_days: 5}
