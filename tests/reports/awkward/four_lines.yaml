queue:
  arrival: {rate: 18/h}
  service: {mean: 5 min}
  servers: 2
