format: 1
time_unit: min
currency: EUR
parameters: {demand: 22/h, staff: 2, handling: 0:05:00}
queue:
  arrival: {rate: demand}
  service: {mean: handling}
  servers: staff
costs: {wages: 30/h * servers, waiting: 12 / hour * mean_in_queue}
targets: [service_level(2 min) >= 80%]
