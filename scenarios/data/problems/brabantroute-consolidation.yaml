# Published in Ursavas and Zhu, section 5.1, unless marked. Euros, tonnes and hours.
# The paper's optimum (8.9 euros, 31.14 hours, 187.9 euros an hour) does not follow from these inputs: with this
# potential and sensitivity, the best price is above 427 whatever the two assumed values are.
format_version: 1
problem: consolidation
description: "The Brabantroute of Ursavas and Zhu as printed: the best price and cycle, a 24-hour cycle and the sensitivity analysis."
distance: 140
variable_cost: 0.01  # assumed
dispatch_cost: 70.4
holding_cost: 0.4
sharing_saving: 25
passenger_hours: 1.0833
freight_hours: 1.4667
demand:
  form: additive
  potential: 5.98
  sensitivity: 0.007
  mean_order_size: 1  # assumed: the only size for which the paper's first-order conditions hold
compare_cycles: [24]
