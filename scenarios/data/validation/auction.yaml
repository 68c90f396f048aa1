extends: line.yaml
description: "Four operators bid each day for the same round trip, with private values drawn evenly from 0 to 1000."
days: 800
period_days: 1
policy: {annual_allocation: pay-as-bid, reserve_last_price_share: 0, reserve_displaced_share: 0}
freight_operators:
  Operator 1: &operator
    train_type: freight
    cost_per_hour: 0
    pricing: cost-plus
    delay_tolerance: 0
    exit_after_losses: 0
    bidding: hindsight
    period_charter: {origin: West, destination: East, departure: "08:00", return_departure: "12:00", highest_revenue: 1000}
  Operator 2: *operator
  Operator 3: *operator
  Operator 4: *operator
