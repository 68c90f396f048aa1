# The line, its three segments and the three-minute headway are those of Svedberg, section 7.5. Her timetable and demand
# are not public, so the lengths, the trains and all values are assumed. Money is in SEK.
format_version: 1
problem: path-quote
description: "The price of an evening freight path from Mjölby to Skymossen, and how it answers density, slack and speed."
objective: welfare
periods: 20
railway:
  headway_minutes: 3
  clearance_minutes: 1
  stations:
    - {name: Skymossen, tracks: 4}
    - {name: Åsbro, tracks: 2}
    - {name: Rönneshytta, tracks: 2}
    - {name: Mariedamm, tracks: 2}
    - {name: Jakobshyttan, tracks: 2}
    - {name: Godegård, tracks: 2}
    - {name: Degerön, tracks: 3}
    - {name: Övre Motala, tracks: 3}
    - {name: Motala, tracks: 4}
    - {name: Fågelsta, tracks: 3}
    - {name: Skänninge, tracks: 3}
    - {name: Mjölby, tracks: 4}
  sections:
    - {from_station: Skymossen, to_station: Åsbro, length_km: 8, tracks: 1}
    - {from_station: Åsbro, to_station: Rönneshytta, length_km: 8, tracks: 1}
    - {from_station: Rönneshytta, to_station: Mariedamm, length_km: 9, tracks: 1}
    - {from_station: Mariedamm, to_station: Jakobshyttan, length_km: 7, tracks: 1}
    - {from_station: Jakobshyttan, to_station: Godegård, length_km: 7, tracks: 1}
    - {from_station: Godegård, to_station: Degerön, length_km: 7, tracks: 1}
    - {from_station: Degerön, to_station: Övre Motala, length_km: 19, tracks: 2}
    - {from_station: Övre Motala, to_station: Motala, length_km: 2, tracks: 2}
    - {from_station: Motala, to_station: Fågelsta, length_km: 8, tracks: 2}
    - {from_station: Fågelsta, to_station: Skänninge, length_km: 9, tracks: 2}
    - {from_station: Skänninge, to_station: Mjölby, length_km: 9, tracks: 2}
segment_ends: [Degerön, Motala]
train_types:
  commuter: {kind: passenger, speed_kmh: 100}
  regional: {kind: passenger, speed_kmh: 130}
  goods: {kind: freight, speed_kmh: 90}
request:
  name: Timber
  train_type: goods
  stops: [Mjölby, Skymossen]
  earliest_departure: "17:30"
  latest_arrival: "19:35"
  mean_value_per_km: 40
trains:
  - {name: Commuter 1, train_type: commuter, stops: [Mjölby, Skänninge, Motala], earliest_departure: "16:10", latest_arrival: "16:32"}
  - {name: Commuter 2, train_type: commuter, stops: [Motala, Skänninge, Mjölby], earliest_departure: "16:25", latest_arrival: "16:47"}
  - {name: Commuter 3, train_type: commuter, stops: [Mjölby, Skänninge, Motala], earliest_departure: "16:40", latest_arrival: "17:02"}
  - {name: Commuter 4, train_type: commuter, stops: [Motala, Skänninge, Mjölby], earliest_departure: "16:55", latest_arrival: "17:17"}
  - {name: Commuter 5, train_type: commuter, stops: [Mjölby, Skänninge, Motala], earliest_departure: "17:10", latest_arrival: "17:32"}
  - {name: Commuter 6, train_type: commuter, stops: [Motala, Skänninge, Mjölby], earliest_departure: "17:25", latest_arrival: "17:47"}
  - {name: Commuter 7, train_type: commuter, stops: [Mjölby, Skänninge, Motala], earliest_departure: "17:40", latest_arrival: "18:02"}
  - {name: Commuter 8, train_type: commuter, stops: [Motala, Skänninge, Mjölby], earliest_departure: "17:55", latest_arrival: "18:17"}
  - {name: Commuter 9, train_type: commuter, stops: [Mjölby, Skänninge, Motala], earliest_departure: "18:10", latest_arrival: "18:32"}
  - {name: Commuter 10, train_type: commuter, stops: [Motala, Skänninge, Mjölby], earliest_departure: "18:25", latest_arrival: "18:47"}
  - {name: Commuter 11, train_type: commuter, stops: [Mjölby, Skänninge, Motala], earliest_departure: "18:40", latest_arrival: "19:02"}
  - {name: Commuter 12, train_type: commuter, stops: [Motala, Skänninge, Mjölby], earliest_departure: "18:55", latest_arrival: "19:17"}
  - {name: Commuter 13, train_type: commuter, stops: [Mjölby, Skänninge, Motala], earliest_departure: "19:10", latest_arrival: "19:32"}
  - {name: Commuter 14, train_type: commuter, stops: [Motala, Skänninge, Mjölby], earliest_departure: "19:25", latest_arrival: "19:47"}
  - {name: Commuter 15, train_type: commuter, stops: [Mjölby, Skänninge, Motala], earliest_departure: "19:40", latest_arrival: "20:02"}
  - {name: Commuter 16, train_type: commuter, stops: [Motala, Skänninge, Mjölby], earliest_departure: "19:55", latest_arrival: "20:17"}
  - {name: Regional 1, train_type: regional, stops: [Mjölby, Motala, Skymossen], earliest_departure: "17:25", latest_arrival: "18:23"}
  - {name: Regional 2, train_type: regional, stops: [Skymossen, Motala, Mjölby], earliest_departure: "17:45", latest_arrival: "18:43"}
  - {name: Regional 3, train_type: regional, stops: [Mjölby, Motala, Skymossen], earliest_departure: "19:25", latest_arrival: "20:23"}
  - {name: Goods 1, train_type: goods, stops: [Mjölby, Skymossen], earliest_departure: "16:45", latest_arrival: "18:20"}
  - {name: Goods 2, train_type: goods, stops: [Skymossen, Mjölby], earliest_departure: "17:00", latest_arrival: "18:35"}
  - {name: Goods 3, train_type: goods, stops: [Skymossen, Mjölby], earliest_departure: "18:20", latest_arrival: "19:55"}
  - {name: Goods 4, train_type: goods, stops: [Mjölby, Skymossen], earliest_departure: "18:15", latest_arrival: "19:50"}
  - {name: Goods 5, train_type: goods, stops: [Skymossen, Mjölby], earliest_departure: "19:10", latest_arrival: "20:45"}
future:
  - {name: Later 1, train_type: goods, stops: [Mjölby, Skymossen], earliest_departure: "16:00", latest_arrival: "18:10", arrival: 0.12, mean_value_per_km: 40}
  - {name: Later 2, train_type: goods, stops: [Mjölby, Skymossen], earliest_departure: "16:20", latest_arrival: "18:30", arrival: 0.12, mean_value_per_km: 40}
  - {name: Later 3, train_type: goods, stops: [Skymossen, Mjölby], earliest_departure: "16:40", latest_arrival: "18:50", arrival: 0.12, mean_value_per_km: 40}
  - {name: Later 4, train_type: goods, stops: [Mjölby, Skymossen], earliest_departure: "17:00", latest_arrival: "19:10", arrival: 0.12, mean_value_per_km: 40}
  - {name: Later 5, train_type: goods, stops: [Mjölby, Skymossen], earliest_departure: "17:20", latest_arrival: "19:30", arrival: 0.12, mean_value_per_km: 40}
  - {name: Later 6, train_type: goods, stops: [Skymossen, Mjölby], earliest_departure: "17:40", latest_arrival: "19:50", arrival: 0.12, mean_value_per_km: 40}
  - {name: Later 7, train_type: goods, stops: [Mjölby, Skymossen], earliest_departure: "18:00", latest_arrival: "20:10", arrival: 0.12, mean_value_per_km: 40}
  - {name: Later 8, train_type: goods, stops: [Mjölby, Skymossen], earliest_departure: "18:20", latest_arrival: "20:30", arrival: 0.12, mean_value_per_km: 40}
  - {name: Later 9, train_type: goods, stops: [Skymossen, Mjölby], earliest_departure: "18:40", latest_arrival: "20:50", arrival: 0.12, mean_value_per_km: 40}
  - {name: Later 10, train_type: goods, stops: [Mjölby, Skymossen], earliest_departure: "19:00", latest_arrival: "21:10", arrival: 0.12, mean_value_per_km: 40}
