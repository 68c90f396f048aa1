extends: line.yaml
description: "Talebian and Zou's riders: two peaks, a higher cost of leaving late than early, and a seat for everyone."
days: 10
period_days: 10
railway:
  stations: [{name: West, tracks: 9}, {name: Middle, tracks: 3}, {name: East, tracks: 9}]
  sections:
    - {from_station: West, to_station: Middle, length_km: 30, tracks: 2}
    - {from_station: Middle, to_station: East, length_km: 30, tracks: 2}
train_types:
  railcar: {kind: passenger, speed_kmh: 120, capacity: 5000}
passenger_operators:
  Local:
    train_type: railcar
    stops: [West, Middle, East]
    trains_per_direction: 3
    earliest_departure: "06:00"
    latest_departure: "21:00"
    early_cost_per_hour: 12
    late_cost_per_hour: 20
    in_vehicle_cost_per_hour: 15
    value_per_trip: 1000
    departure_profile: {start: "06:00", step_minutes: 120, weights: [7, 9, 3, 3, 5, 9, 4]}
    riders:
      - {origin: West, destination: East, per_day: 400}
      - {origin: Middle, destination: East, per_day: 100}
      - {origin: East, destination: West, per_day: 400}
      - {origin: East, destination: Middle, per_day: 100}
