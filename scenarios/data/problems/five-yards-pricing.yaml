# Zeng, Zhang and Jin publish the yards, the eight pairs, the three classes, the 60 cars a train, and the costs of time
# and service. Their other data is not public, so every other number is assumed. Money is in CNY.
format_version: 1
description: "The five yards of Zeng, Zhang and Jin with assumed demand: tariffs, trains and the 16 formation schemes."
problem: freight-pricing
pricing: differentiated
train_cars: 60
full_trains: false
transfer_hours: 8
time_cost_per_day: 2000
rail_service_cost: 350
road_service_cost: 120
cargo:
  price-sensitive: {price_weight: 0.6, time_weight: 0.2, service_weight: 0.2}
  time-sensitive: {price_weight: 0.3, time_weight: 0.5, service_weight: 0.2}
  service-sensitive: {price_weight: 0.3, time_weight: 0.2, service_weight: 0.5}
yards:
- {id: Hefei, capacity: 5}
- {id: Xuzhou, capacity: 4}
- {id: Nanjing, capacity: 4}
- {id: Ningbo, capacity: 6}
- {id: Jinhua, capacity: 7}
sections:
- {from: Hefei, to: Nanjing, capacity: 5}
- {from: Xuzhou, to: Nanjing, capacity: 5}
- {from: Nanjing, to: Ningbo, capacity: 4}
- {from: Nanjing, to: Jinhua, capacity: 6}
services:
- id: Hefei-Nanjing
  route: [Hefei, Nanjing]
  hours: 7.6
  train_cost: 40800
  car_cost: 640
- id: Xuzhou-Nanjing
  route: [Xuzhou, Nanjing]
  hours: 11.8
  train_cost: 65500
  car_cost: 1400
- id: Nanjing-Ningbo
  route: [Nanjing, Ningbo]
  hours: 16.2
  train_cost: 91500
  car_cost: 2200
- id: Nanjing-Jinhua
  route: [Nanjing, Jinhua]
  hours: 16.4
  train_cost: 92800
  car_cost: 2240
- id: Hefei-Ningbo
  route: [Hefei, Nanjing, Ningbo]
  hours: 19.8
  train_cost: 112300
  car_cost: 2840
- id: Hefei-Jinhua
  route: [Hefei, Nanjing, Jinhua]
  hours: 20.0
  train_cost: 113600
  car_cost: 2880
- id: Xuzhou-Ningbo
  route: [Xuzhou, Nanjing, Ningbo]
  hours: 24.0
  train_cost: 137000
  car_cost: 3600
- id: Xuzhou-Jinhua
  route: [Xuzhou, Nanjing, Jinhua]
  hours: 24.2
  train_cost: 138300
  car_cost: 3640
demands:
- {origin: Hefei, destination: Nanjing, cargo: price-sensitive, cars: 48, road_price: 2877, road_hours: 4.7, fixed_price: 1920}
- {origin: Hefei, destination: Nanjing, cargo: time-sensitive, cars: 51, road_price: 2631, road_hours: 4.7, fixed_price: 1920}
- {origin: Hefei, destination: Nanjing, cargo: service-sensitive, cars: 32, road_price: 3179, road_hours: 4.7, fixed_price: 1920}
- {origin: Xuzhou, destination: Nanjing, cargo: price-sensitive, cars: 12, road_price: 6294, road_hours: 7.8, fixed_price: 4200}
- {origin: Xuzhou, destination: Nanjing, cargo: time-sensitive, cars: 30, road_price: 6843, road_hours: 7.8, fixed_price: 4200}
- {origin: Xuzhou, destination: Nanjing, cargo: service-sensitive, cars: 49, road_price: 6454, road_hours: 7.8, fixed_price: 4200}
- {origin: Nanjing, destination: Ningbo, cargo: price-sensitive, cars: 45, road_price: 10949, road_hours: 11.2, fixed_price: 6600}
- {origin: Nanjing, destination: Ningbo, cargo: time-sensitive, cars: 19, road_price: 9033, road_hours: 11.2, fixed_price: 6600}
- {origin: Nanjing, destination: Ningbo, cargo: service-sensitive, cars: 26, road_price: 9848, road_hours: 11.2, fixed_price: 6600}
- {origin: Nanjing, destination: Jinhua, cargo: price-sensitive, cars: 41, road_price: 10080, road_hours: 11.3, fixed_price: 6720}
- {origin: Nanjing, destination: Jinhua, cargo: time-sensitive, cars: 48, road_price: 11188, road_hours: 11.3, fixed_price: 6720}
- {origin: Nanjing, destination: Jinhua, cargo: service-sensitive, cars: 36, road_price: 9805, road_hours: 11.3, fixed_price: 6720}
- {origin: Hefei, destination: Ningbo, cargo: price-sensitive, cars: 16, road_price: 12404, road_hours: 13.8, fixed_price: 8520}
- {origin: Hefei, destination: Ningbo, cargo: time-sensitive, cars: 48, road_price: 14192, road_hours: 13.8, fixed_price: 8520}
- {origin: Hefei, destination: Ningbo, cargo: service-sensitive, cars: 31, road_price: 12047, road_hours: 13.8, fixed_price: 8520}
- {origin: Hefei, destination: Jinhua, cargo: price-sensitive, cars: 58, road_price: 11959, road_hours: 14.0, fixed_price: 8640}
- {origin: Hefei, destination: Jinhua, cargo: time-sensitive, cars: 50, road_price: 13678, road_hours: 14.0, fixed_price: 8640}
- {origin: Hefei, destination: Jinhua, cargo: service-sensitive, cars: 53, road_price: 13289, road_hours: 14.0, fixed_price: 8640}
- {origin: Xuzhou, destination: Ningbo, cargo: price-sensitive, cars: 45, road_price: 15254, road_hours: 17.0, fixed_price: 10800}
- {origin: Xuzhou, destination: Ningbo, cargo: time-sensitive, cars: 30, road_price: 14092, road_hours: 17.0, fixed_price: 10800}
- {origin: Xuzhou, destination: Ningbo, cargo: service-sensitive, cars: 41, road_price: 13871, road_hours: 17.0, fixed_price: 10800}
- {origin: Xuzhou, destination: Jinhua, cargo: price-sensitive, cars: 41, road_price: 14899, road_hours: 17.2, fixed_price: 10920}
- {origin: Xuzhou, destination: Jinhua, cargo: time-sensitive, cars: 52, road_price: 13717, road_hours: 17.2, fixed_price: 10920}
- {origin: Xuzhou, destination: Jinhua, cargo: service-sensitive, cars: 42, road_price: 17447, road_hours: 17.2, fixed_price: 10920}
