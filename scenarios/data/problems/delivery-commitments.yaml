# After figure 2.5 of Svedberg (2018). Every number is assumed.
format_version: 1
problem: event-timetable
description: "A request that fixed paths refuse and delivery commitments admit. Try it with accepted_trains_keep: paths."
accepted_trains_keep: commitments
railway:
  headway_minutes: 3
  clearance_minutes: 0
  stations: [{name: A}, {name: B}, {name: C}, {name: D}]
  sections:
    - {from_station: A, to_station: B, length_km: 20, tracks: 1}
    - {from_station: B, to_station: C, length_km: 25, tracks: 1}
    - {from_station: C, to_station: D, length_km: 20, tracks: 1}
safety:
  following_minutes: 3
  arrival_buffers:
    B: {minutes: 2}
    C: {minutes: 1, waived_if_both_stop: true}
train_types:
  regional: {kind: passenger, speed_kmh: 120, starting_minutes: 0.75, braking_minutes: 0.5}
  goods: {kind: freight, speed_kmh: 80, starting_minutes: 2, braking_minutes: 1.5}
trains:
  - name: Timber
    train_type: goods
    stops: [A, D]
    departure: "08:00"
    commitments:
      A: {earliest_departure: "08:00"}
      D: {latest_arrival: "09:15"}
  - name: Commuter
    train_type: regional
    stops: [A, B, C, D]
    departure: "07:30"
    commitments:
      A: {earliest_departure: "07:30", latest_departure: "07:30"}
      D: {latest_arrival: "08:10"}
requests:
  - name: Express
    train_type: regional
    stops: [D, A]
    departure: "08:10"
    commitments:
      D: {earliest_departure: "08:10", latest_departure: "08:12"}
      A: {latest_arrival: "08:47"}
