title: An overloaded desk
queue:
  arrival: {rate: 30/h}
  service: {mean: 5 min}
  servers: 2
targets: [mean_wait <= 5 min]
