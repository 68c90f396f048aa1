# The stations, the two lines, the double track, the 15-minute bins and the one-hour domains are from Svedberg (2018),
# section 6.5. Her demand, distances and unit values are not given, so every other number is assumed unless marked.
# Money is in Swedish kronor.
format_version: 1
problem: subsidised-service
description: "The regional lines of Östergötland with assumed demand: the best departures, and the best number of trains to Motala."
railway:
  headway_minutes: 3
  stations:
    - {name: Norrköping, tracks: 4}
    - {name: Kimstad, tracks: 2}
    - {name: Linghem, tracks: 2}
    - {name: Linköping, tracks: 4}
    - {name: Vikingstad, tracks: 2}
    - {name: Mantorp, tracks: 2}
    - {name: Mjölby, tracks: 4}
    - {name: Boxholm, tracks: 2}
    - {name: Skänninge, tracks: 2}
    - {name: Motala, tracks: 4}
  sections:
    - {from_station: Norrköping, to_station: Kimstad, length_km: 17, tracks: 2}
    - {from_station: Kimstad, to_station: Linghem, length_km: 19, tracks: 2}
    - {from_station: Linghem, to_station: Linköping, length_km: 11, tracks: 2}
    - {from_station: Linköping, to_station: Vikingstad, length_km: 12, tracks: 2}
    - {from_station: Vikingstad, to_station: Mantorp, length_km: 10, tracks: 2}
    - {from_station: Mantorp, to_station: Mjölby, length_km: 10, tracks: 2}
    - {from_station: Mjölby, to_station: Boxholm, length_km: 17, tracks: 2}
    - {from_station: Mjölby, to_station: Skänninge, length_km: 10, tracks: 2}
    - {from_station: Skänninge, to_station: Motala, length_km: 17, tracks: 2}
train_types:
  regional: {speed_kmh: 140, starting_minutes: 0.75, braking_minutes: 0.5}
lines:
  Main:
    train_type: regional
    stops: [Norrköping, Kimstad, Linghem, Linköping, Vikingstad, Mantorp, Mjölby, Boxholm]
    trains_per_direction: 20
    seats: 150
    standing_places: 100
  Motala:
    train_type: regional
    stops: [Mjölby, Skänninge, Motala]
    trains_per_direction: [9, 12, 15, 18, 21, 24, 27]
    seats: 150
    standing_places: 100
in_vehicle_cost_per_hour: 74  # published: commuters' value in Ait Ali, Warg and Eliasson, here at second hand
late_cost_per_hour: 90
early_cost_per_hour: 60
standing_cost_per_hour: 40
lost_rider_cost: 400
cost_per_train_hour: 2400
cost_per_rider_hour: 6
cost_per_rider_km: 0.1
bin_minutes: 15
domain_minutes: 60
profiles:  # by the hour from 05:00
  to work: {start: "05:00", step_minutes: 60, weights: [3, 14, 24, 11, 6, 4, 4, 4, 4, 4, 5, 5, 4, 3, 2, 1, 1, 1]}
  from work: {start: "05:00", step_minutes: 60, weights: [1, 2, 4, 3, 3, 3, 3, 4, 5, 7, 13, 21, 13, 7, 4, 3, 2, 2]}
  both peaks: {start: "05:00", step_minutes: 60, weights: [2, 8, 14, 7, 4, 4, 4, 4, 4, 5, 9, 13, 9, 5, 3, 2, 2, 1]}
trips:  # a gravity model of the towns' sizes and distances
  - {origin: Norrköping, destination: Kimstad, per_day: 146, profile: from work}
  - {origin: Norrköping, destination: Linghem, per_day: 100, profile: from work}
  - {origin: Norrköping, destination: Linköping, per_day: 1645, profile: both peaks}
  - {origin: Norrköping, destination: Vikingstad, per_day: 74, profile: from work}
  - {origin: Norrköping, destination: Mantorp, per_day: 82, profile: from work}
  - {origin: Norrköping, destination: Mjölby, per_day: 268, profile: from work}
  - {origin: Norrköping, destination: Boxholm, per_day: 76, profile: from work}
  - {origin: Kimstad, destination: Norrköping, per_day: 146, profile: to work}
  - {origin: Kimstad, destination: Linghem, per_day: 8, profile: both peaks}
  - {origin: Kimstad, destination: Linköping, per_day: 123, profile: to work}
  - {origin: Kimstad, destination: Vikingstad, per_day: 5, profile: both peaks}
  - {origin: Kimstad, destination: Mantorp, per_day: 6, profile: both peaks}
  - {origin: Kimstad, destination: Mjölby, per_day: 18, profile: to work}
  - {origin: Kimstad, destination: Boxholm, per_day: 5, profile: to work}
  - {origin: Linghem, destination: Norrköping, per_day: 100, profile: to work}
  - {origin: Linghem, destination: Kimstad, per_day: 8, profile: both peaks}
  - {origin: Linghem, destination: Linköping, per_day: 189, profile: to work}
  - {origin: Linghem, destination: Vikingstad, per_day: 7, profile: both peaks}
  - {origin: Linghem, destination: Mantorp, per_day: 8, profile: both peaks}
  - {origin: Linghem, destination: Mjölby, per_day: 23, profile: to work}
  - {origin: Linghem, destination: Boxholm, per_day: 6, profile: to work}
  - {origin: Linköping, destination: Norrköping, per_day: 1645, profile: both peaks}
  - {origin: Linköping, destination: Kimstad, per_day: 123, profile: from work}
  - {origin: Linköping, destination: Linghem, per_day: 189, profile: from work}
  - {origin: Linköping, destination: Vikingstad, per_day: 184, profile: from work}
  - {origin: Linköping, destination: Mantorp, per_day: 179, profile: from work}
  - {origin: Linköping, destination: Mjölby, per_day: 530, profile: from work}
  - {origin: Linköping, destination: Boxholm, per_day: 135, profile: from work}
  - {origin: Vikingstad, destination: Norrköping, per_day: 74, profile: to work}
  - {origin: Vikingstad, destination: Kimstad, per_day: 5, profile: both peaks}
  - {origin: Vikingstad, destination: Linghem, per_day: 7, profile: both peaks}
  - {origin: Vikingstad, destination: Linköping, per_day: 184, profile: to work}
  - {origin: Vikingstad, destination: Mantorp, per_day: 13, profile: both peaks}
  - {origin: Vikingstad, destination: Mjölby, per_day: 35, profile: to work}
  - {origin: Vikingstad, destination: Boxholm, per_day: 8, profile: to work}
  - {origin: Mantorp, destination: Norrköping, per_day: 82, profile: to work}
  - {origin: Mantorp, destination: Kimstad, per_day: 6, profile: both peaks}
  - {origin: Mantorp, destination: Linghem, per_day: 8, profile: both peaks}
  - {origin: Mantorp, destination: Linköping, per_day: 179, profile: to work}
  - {origin: Mantorp, destination: Vikingstad, per_day: 13, profile: both peaks}
  - {origin: Mantorp, destination: Mjölby, per_day: 56, profile: to work}
  - {origin: Mantorp, destination: Boxholm, per_day: 12, profile: both peaks}
  - {origin: Mjölby, destination: Norrköping, per_day: 268, profile: to work}
  - {origin: Mjölby, destination: Kimstad, per_day: 18, profile: from work}
  - {origin: Mjölby, destination: Linghem, per_day: 23, profile: from work}
  - {origin: Mjölby, destination: Linköping, per_day: 530, profile: to work}
  - {origin: Mjölby, destination: Vikingstad, per_day: 35, profile: from work}
  - {origin: Mjölby, destination: Mantorp, per_day: 56, profile: from work}
  - {origin: Mjölby, destination: Boxholm, per_day: 55, profile: from work}
  - {origin: Boxholm, destination: Norrköping, per_day: 76, profile: to work}
  - {origin: Boxholm, destination: Kimstad, per_day: 5, profile: from work}
  - {origin: Boxholm, destination: Linghem, per_day: 6, profile: from work}
  - {origin: Boxholm, destination: Linköping, per_day: 135, profile: to work}
  - {origin: Boxholm, destination: Vikingstad, per_day: 8, profile: from work}
  - {origin: Boxholm, destination: Mantorp, per_day: 12, profile: both peaks}
  - {origin: Boxholm, destination: Mjölby, per_day: 55, profile: to work}
  - {origin: Mjölby, destination: Skänninge, per_day: 85, profile: from work}
  - {origin: Mjölby, destination: Motala, per_day: 288, profile: to work}
  - {origin: Skänninge, destination: Mjölby, per_day: 85, profile: to work}
  - {origin: Skänninge, destination: Motala, per_day: 99, profile: to work}
  - {origin: Motala, destination: Mjölby, per_day: 288, profile: from work}
  - {origin: Motala, destination: Skänninge, per_day: 99, profile: from work}
