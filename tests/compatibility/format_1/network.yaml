network:
  population: 6
  reference: users
  stations:
    users: {service: {law: deterministic, mean: 5}, servers: inf, routes: {cpu: 1}}
    cpu: {service: {rate: 4}, servers: 2, routes: {users: 20%, disk: 80%}}
    disk: {service: {law: gamma, mean: 0.2, scv: 2}, discipline: processor_sharing, routes: {cpu: 1}}
measures:
  crowded: prob(cpu.n + disk.n > 3)
