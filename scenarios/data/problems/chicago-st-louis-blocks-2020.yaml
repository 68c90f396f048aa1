# Published in Talebian and Zou, sections 5.1 and 5.5, unless marked. Miles, mph and 2010 US dollars.
format_version: 1
problem: block-timetable
description: "Chicago–St. Louis as a line of 31 blocks, with five passenger trains each way and the 100 freight trains of 2020."
time_limit_seconds: 30  # assumed
start: "05:00"
end: "26:00"  # assumed: late enough for a train that leaves at 21:30
step_minutes: 5
headway_blocks: 1
first_station: Chicago
blocks:  # assumed positions for the published 285 miles and 14 single and 17 double segments
  - {length: 9, tracks: 2}
  - {length: 9, tracks: 2}
  - {length: 9, tracks: 2}
  - {length: 9, tracks: 2, station: Joliet}
  - {length: 11, tracks: 1}
  - {length: 8, tracks: 2}
  - {length: 12, tracks: 1}
  - {length: 6, tracks: 2}
  - {length: 12, tracks: 1}
  - {length: 6, tracks: 2}
  - {length: 11, tracks: 1}
  - {length: 7, tracks: 2}
  - {length: 10, tracks: 1}
  - {length: 8, tracks: 2, station: Normal}
  - {length: 12, tracks: 1}
  - {length: 6, tracks: 2}
  - {length: 12, tracks: 1}
  - {length: 6, tracks: 2}
  - {length: 12, tracks: 1}
  - {length: 7, tracks: 2}
  - {length: 9, tracks: 1, station: Springfield}
  - {length: 9, tracks: 2}
  - {length: 13, tracks: 1}
  - {length: 6, tracks: 2}
  - {length: 13, tracks: 1}
  - {length: 6, tracks: 2}
  - {length: 13, tracks: 1}
  - {length: 12, tracks: 1, station: Alton}
  - {length: 8, tracks: 2}
  - {length: 6, tracks: 1}
  - {length: 8, tracks: 2, station: St. Louis}
passenger:
  speed: 90
  early_cost_per_hour: 52
  late_cost_per_hour: 52
  trains_per_direction: 5
  min_layover_minutes: 5
  trips:  # derived: table 5, scaled to the 2,272 riders of 2020
    - {origin: Chicago, destination: Joliet, per_day: 7.64}
    - {origin: Chicago, destination: Normal, per_day: 312.1}
    - {origin: Chicago, destination: Springfield, per_day: 234.62}
    - {origin: Chicago, destination: Alton, per_day: 63.29}
    - {origin: Chicago, destination: St. Louis, per_day: 295.73}
    - {origin: Joliet, destination: Chicago, per_day: 6.55}
    - {origin: Joliet, destination: Normal, per_day: 33.83}
    - {origin: Joliet, destination: Springfield, per_day: 20.73}
    - {origin: Joliet, destination: Alton, per_day: 7.64}
    - {origin: Joliet, destination: St. Louis, per_day: 24.01}
    - {origin: Normal, destination: Chicago, per_day: 312.1}
    - {origin: Normal, destination: Joliet, per_day: 34.92}
    - {origin: Normal, destination: Springfield, per_day: 25.1}
    - {origin: Normal, destination: Alton, per_day: 8.73}
    - {origin: Normal, destination: St. Louis, per_day: 28.37}
    - {origin: Springfield, destination: Chicago, per_day: 231.35}
    - {origin: Springfield, destination: Joliet, per_day: 20.73}
    - {origin: Springfield, destination: Normal, per_day: 25.1}
    - {origin: Springfield, destination: Alton, per_day: 22.92}
    - {origin: Springfield, destination: St. Louis, per_day: 46.92}
    - {origin: Alton, destination: Chicago, per_day: 62.2}
    - {origin: Alton, destination: Joliet, per_day: 7.64}
    - {origin: Alton, destination: Normal, per_day: 9.82}
    - {origin: Alton, destination: Springfield, per_day: 25.1}
    - {origin: Alton, destination: St. Louis, per_day: 4.37}
    - {origin: St. Louis, destination: Chicago, per_day: 292.46}
    - {origin: St. Louis, destination: Joliet, per_day: 25.1}
    - {origin: St. Louis, destination: Normal, per_day: 29.46}
    - {origin: St. Louis, destination: Springfield, per_day: 49.11}
    - {origin: St. Louis, destination: Alton, per_day: 4.37}
  departure_profile:  # assumed: a stand-in for the paper's figure 6, fitted to its table 4
    start: "05:00"
    step_minutes: 15
    weights: [6, 4, 2, 0, 0, 1, 3, 9, 18, 30, 42, 52, 56, 53, 42, 31, 22, 19, 18, 15, 10, 5, 0, 0, 8, 16, 17, 10, 0,
      0, 3, 6, 7, 6, 6, 7, 7, 6, 6, 10, 16, 24, 29, 29, 23, 20, 20, 24, 27, 27, 27, 30, 34, 33, 27, 18, 10, 5, 1, 0,
      0, 0, 1, 3, 6, 8]
freight:
  speed: 30
  delay_tolerance: 0.5
  departure_delay_cost_per_hour: 3424.1
  stop_cost_per_hour: 5057.2
  lost_train_cost_per_length: 123.8
  relative_gap: 0.01  # assumed
  trains:  # derived: the published numbers, read as totals of both directions and spread evenly from 05:00 to 21:30
    - {origin: Chicago, destination: Joliet, earliest: "05:00"}
    - {origin: Chicago, destination: Joliet, earliest: "07:05"}
    - {origin: Chicago, destination: Joliet, earliest: "09:10"}
    - {origin: Chicago, destination: Joliet, earliest: "11:10"}
    - {origin: Chicago, destination: Joliet, earliest: "13:15"}
    - {origin: Chicago, destination: Joliet, earliest: "15:20"}
    - {origin: Chicago, destination: Joliet, earliest: "17:20"}
    - {origin: Chicago, destination: Joliet, earliest: "19:25"}
    - {origin: Joliet, destination: Chicago, earliest: "05:00"}
    - {origin: Joliet, destination: Chicago, earliest: "07:05"}
    - {origin: Joliet, destination: Chicago, earliest: "09:10"}
    - {origin: Joliet, destination: Chicago, earliest: "11:10"}
    - {origin: Joliet, destination: Chicago, earliest: "13:15"}
    - {origin: Joliet, destination: Chicago, earliest: "15:20"}
    - {origin: Joliet, destination: Chicago, earliest: "17:20"}
    - {origin: Joliet, destination: Chicago, earliest: "19:25"}
    - {origin: Joliet, destination: Normal, earliest: "05:00"}
    - {origin: Joliet, destination: Normal, earliest: "06:40"}
    - {origin: Joliet, destination: Normal, earliest: "08:20"}
    - {origin: Joliet, destination: Normal, earliest: "09:55"}
    - {origin: Joliet, destination: Normal, earliest: "11:35"}
    - {origin: Joliet, destination: Normal, earliest: "13:15"}
    - {origin: Joliet, destination: Normal, earliest: "14:55"}
    - {origin: Joliet, destination: Normal, earliest: "16:35"}
    - {origin: Joliet, destination: Normal, earliest: "18:10"}
    - {origin: Joliet, destination: Normal, earliest: "19:50"}
    - {origin: Normal, destination: Joliet, earliest: "05:00"}
    - {origin: Normal, destination: Joliet, earliest: "06:40"}
    - {origin: Normal, destination: Joliet, earliest: "08:20"}
    - {origin: Normal, destination: Joliet, earliest: "09:55"}
    - {origin: Normal, destination: Joliet, earliest: "11:35"}
    - {origin: Normal, destination: Joliet, earliest: "13:15"}
    - {origin: Normal, destination: Joliet, earliest: "14:55"}
    - {origin: Normal, destination: Joliet, earliest: "16:35"}
    - {origin: Normal, destination: Joliet, earliest: "18:10"}
    - {origin: Normal, destination: Joliet, earliest: "19:50"}
    - {origin: Normal, destination: Springfield, earliest: "05:00"}
    - {origin: Normal, destination: Springfield, earliest: "06:50"}
    - {origin: Normal, destination: Springfield, earliest: "08:40"}
    - {origin: Normal, destination: Springfield, earliest: "10:30"}
    - {origin: Normal, destination: Springfield, earliest: "12:20"}
    - {origin: Normal, destination: Springfield, earliest: "14:10"}
    - {origin: Normal, destination: Springfield, earliest: "16:00"}
    - {origin: Normal, destination: Springfield, earliest: "17:50"}
    - {origin: Normal, destination: Springfield, earliest: "19:40"}
    - {origin: Springfield, destination: Normal, earliest: "05:00"}
    - {origin: Springfield, destination: Normal, earliest: "06:50"}
    - {origin: Springfield, destination: Normal, earliest: "08:40"}
    - {origin: Springfield, destination: Normal, earliest: "10:30"}
    - {origin: Springfield, destination: Normal, earliest: "12:20"}
    - {origin: Springfield, destination: Normal, earliest: "14:10"}
    - {origin: Springfield, destination: Normal, earliest: "16:00"}
    - {origin: Springfield, destination: Normal, earliest: "17:50"}
    - {origin: Springfield, destination: Normal, earliest: "19:40"}
    - {origin: Springfield, destination: Alton, earliest: "05:00"}
    - {origin: Springfield, destination: Alton, earliest: "06:30"}
    - {origin: Springfield, destination: Alton, earliest: "08:00"}
    - {origin: Springfield, destination: Alton, earliest: "09:30"}
    - {origin: Springfield, destination: Alton, earliest: "11:00"}
    - {origin: Springfield, destination: Alton, earliest: "12:30"}
    - {origin: Springfield, destination: Alton, earliest: "14:00"}
    - {origin: Springfield, destination: Alton, earliest: "15:30"}
    - {origin: Springfield, destination: Alton, earliest: "17:00"}
    - {origin: Springfield, destination: Alton, earliest: "18:30"}
    - {origin: Springfield, destination: Alton, earliest: "20:00"}
    - {origin: Alton, destination: Springfield, earliest: "05:00"}
    - {origin: Alton, destination: Springfield, earliest: "06:30"}
    - {origin: Alton, destination: Springfield, earliest: "08:00"}
    - {origin: Alton, destination: Springfield, earliest: "09:30"}
    - {origin: Alton, destination: Springfield, earliest: "11:00"}
    - {origin: Alton, destination: Springfield, earliest: "12:30"}
    - {origin: Alton, destination: Springfield, earliest: "14:00"}
    - {origin: Alton, destination: Springfield, earliest: "15:30"}
    - {origin: Alton, destination: Springfield, earliest: "17:00"}
    - {origin: Alton, destination: Springfield, earliest: "18:30"}
    - {origin: Alton, destination: Springfield, earliest: "20:00"}
    - {origin: Alton, destination: St. Louis, earliest: "05:00"}
    - {origin: Alton, destination: St. Louis, earliest: "06:20"}
    - {origin: Alton, destination: St. Louis, earliest: "07:45"}
    - {origin: Alton, destination: St. Louis, earliest: "09:10"}
    - {origin: Alton, destination: St. Louis, earliest: "10:30"}
    - {origin: Alton, destination: St. Louis, earliest: "11:50"}
    - {origin: Alton, destination: St. Louis, earliest: "13:15"}
    - {origin: Alton, destination: St. Louis, earliest: "14:40"}
    - {origin: Alton, destination: St. Louis, earliest: "16:00"}
    - {origin: Alton, destination: St. Louis, earliest: "17:20"}
    - {origin: Alton, destination: St. Louis, earliest: "18:45"}
    - {origin: Alton, destination: St. Louis, earliest: "20:10"}
    - {origin: St. Louis, destination: Alton, earliest: "05:00"}
    - {origin: St. Louis, destination: Alton, earliest: "06:20"}
    - {origin: St. Louis, destination: Alton, earliest: "07:45"}
    - {origin: St. Louis, destination: Alton, earliest: "09:10"}
    - {origin: St. Louis, destination: Alton, earliest: "10:30"}
    - {origin: St. Louis, destination: Alton, earliest: "11:50"}
    - {origin: St. Louis, destination: Alton, earliest: "13:15"}
    - {origin: St. Louis, destination: Alton, earliest: "14:40"}
    - {origin: St. Louis, destination: Alton, earliest: "16:00"}
    - {origin: St. Louis, destination: Alton, earliest: "17:20"}
    - {origin: St. Louis, destination: Alton, earliest: "18:45"}
    - {origin: St. Louis, destination: Alton, earliest: "20:10"}
