extends: line.yaml
description: "Svedberg's setting: each day, requests with exponential values come one by one for the same three paths."
days: 250
period_days: 10
# The manager's first guess is half as high again as the true mean value, 10 a km.
policy: {short_term: dynamic-revenue, path_value_per_km: 15}
railway: {headway_minutes: 10}
freight_operators:
  Operator 1: &operator
    train_type: freight
    cost_per_hour: 0
    pricing: cost-plus
    delay_tolerance: 0
    flexibility_minutes: 20
    exit_after_losses: 0
    spot_charter: {origin: West, destination: East, departure: "08:00", chance: 0.9, mean_revenue: 600}
  Operator 2: *operator
  Operator 3: *operator
  Operator 4: *operator
  Operator 5: *operator
  Operator 6: *operator
  Operator 7: *operator
  Operator 8: *operator
  Operator 9: *operator
  Operator 10: *operator
  Operator 11: *operator
  Operator 12: *operator
planning: {price_review_days: 10}
