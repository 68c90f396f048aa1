# Bilegan et al., section 5. The network, pairs, volumes, fares and coefficients are published. Times, leads and the
# capacity of one largest request are assumed. The short delivery time always allows one train, and the long one two.
# The cycle is calibrated, in steps of 0.1 over 200 replications of seed 0, on the 46.6% that FCFS rejects in table 3.
format_version: 1
problem: booking-experiment
description: "The star network of Bilegan et al.: four booking policies against first-come, under eight sets of fares and wrong forecasts."
services:
  - id: s1
    capacity: 5
    stops: [{station: A, time: 0}, {station: H, time: 1}, {station: B, time: 2}]
    blocks: [{from: A, to: H, capacity: 5}, {from: H, to: B, capacity: 5}]
  - id: s2
    capacity: 5
    stops: [{station: H, time: 2}, {station: C, time: 3}]
    blocks: [{from: H, to: C, capacity: 5}]
  - id: s3
    capacity: 5
    stops: [{station: H, time: 3}, {station: D, time: 4}]
    blocks: [{from: H, to: D, capacity: 5}]
cycle: 7.1
pairs:
  - {origin: A, destination: B}
  - {origin: A, destination: C}
  - {origin: A, destination: D}
leads: [2, 8]
delivery_times: [11.1, 18.2]
volume_probabilities: [0.5, 0.1, 0.1, 0.1, 0.1, 0.1]
price_ratios: [[1, 2, 4, 6], [1, 2, 2, 6], [1, 3, 3, 6], [1, 4, 4, 6], [1, 5, 5, 6], [1, 6, 6, 6], [1, 2, 4, 8], [1, 2, 4, 10]]
demand_coefficients: [0.25, 0.5, 1.5, 1.75]
periods: 100
replications: 20
