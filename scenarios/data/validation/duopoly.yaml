extends: line.yaml
description: "The logit duopoly with quality 2, cost 1 and scale 0.25. Trucks at a price of 2 are the outside option."
days: 1000
period_days: 1000
freight_operators:
  North: &operator
    train_type: freight
    cost_per_hour: 0
    handling_cost_per_tonne: 1
    affinity_per_tonne: 0
    pricing: hill-climbing
    markup: 0.1
    learning: {lowest: 1, highest: 2.4, prices: 15}
  South: *operator
trucks:
  Road: {pricing: cost-plus, markup: 0, cost_per_km: 0, handling_cost_per_tonne: 2, payload_tonnes: 20, speed_kmh: 60,
    affinity_per_tonne: 0}
shippers:
  count: 600
  logit_scale_per_tonne: 0.25
  cargo:
    goods: {orders_per_day: 1}
planning: {price_review_days: 1}
