# Published in Talebian and Zou, sections 5.1 and 5.2, unless marked. Miles, mph and 2010 US dollars.
format_version: 1
problem: block-timetable
description: "The 11-block sample of Talebian and Zou: what each of 1 to 6 passenger trains gains riders and costs freight."
time_limit_seconds: 60  # assumed
start: "05:00"
end: "21:30"
step_minutes: 5
headway_blocks: 1
blocks:
  - {length: 19, tracks: 1}
  - {length: 2, tracks: 2}
  - {length: 18, tracks: 1}
  - {length: 2, tracks: 2}
  - {length: 18, tracks: 1}
  - {length: 2, tracks: 2}
  - {length: 18, tracks: 1}
  - {length: 2, tracks: 2}
  - {length: 18, tracks: 1}
  - {length: 2, tracks: 2}
  - {length: 19, tracks: 1}
passenger:
  speed: 120
  early_cost_per_hour: 52
  late_cost_per_hour: 52
  trains_per_direction: [1, 2, 3, 4, 5, 6]
  frequency_elasticity: 0.4
  riders_frequency: 6
  trips:
    - {origin: Start, destination: End, per_day: 710}
    - {origin: End, destination: Start, per_day: 760}
  departure_profile:  # assumed: a stand-in for the paper's figure 6, fitted to its table 4
    start: "05:00"
    step_minutes: 15
    weights: [6, 4, 2, 0, 0, 1, 3, 9, 18, 30, 42, 52, 56, 53, 42, 31, 22, 19, 18, 15, 10, 5, 0, 0, 8, 16, 17, 10, 0,
      0, 3, 6, 7, 6, 6, 7, 7, 6, 6, 10, 16, 24, 29, 29, 23, 20, 20, 24, 27, 27, 27, 30, 34, 33, 27, 18, 10, 5, 1, 0,
      0, 0, 1, 3, 6, 8]
freight:
  speed: 60
  delay_tolerance: 0.5
  departure_delay_cost_per_hour: 3424.1
  stop_cost_per_hour: 5057.2
  lost_train_cost_per_length: 123.8
  relative_gap: 0.01  # assumed
  trains:
    - {direction: up, earliest: "05:00"}
    - {direction: up, earliest: "06:00"}
    - {direction: up, earliest: "07:00"}
    - {direction: up, earliest: "08:00"}
    - {direction: up, earliest: "09:00"}
    - {direction: up, earliest: "10:00"}
    - {direction: up, earliest: "11:00"}
    - {direction: up, earliest: "12:00"}
    - {direction: up, earliest: "13:00"}
    - {direction: up, earliest: "14:00"}
    - {direction: up, earliest: "15:00"}
    - {direction: up, earliest: "16:00"}
    - {direction: up, earliest: "17:00"}
    - {direction: up, earliest: "18:00"}
    - {direction: up, earliest: "19:00"}
    - {direction: down, earliest: "05:00"}
    - {direction: down, earliest: "06:00"}
    - {direction: down, earliest: "07:00"}
    - {direction: down, earliest: "08:00"}
    - {direction: down, earliest: "09:00"}
    - {direction: down, earliest: "10:00"}
    - {direction: down, earliest: "11:00"}
    - {direction: down, earliest: "12:00"}
    - {direction: down, earliest: "13:00"}
    - {direction: down, earliest: "14:00"}
    - {direction: down, earliest: "15:00"}
    - {direction: down, earliest: "16:00"}
    - {direction: down, earliest: "17:00"}
    - {direction: down, earliest: "18:00"}
    - {direction: down, earliest: "19:00"}
