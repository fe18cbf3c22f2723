time_unit: min
queue:
  arrival: {rate: 6/h}
  service: {law: empirical, data: {file: calls.csv, column: Talk}}
alternatives:
  erlang: {queue: {kendall: M/E2/2/5, service: {mean: 4}, method: generator}}
  bursts: {queue: {arrival: {law: mmpp, rates: [0.1, 0.3], generator: [[-1, 1], [2, -2]]}, service: {mean: 3}}}
  batches: {queue: {arrival: {mean: 20, batch: {1: 0.5, 3: 0.5}}, service: {law: hyperexponential, mean: 3, cv: 2}}}
  quantiles: {queue: {service: {law: weibull, quantiles: {50%: 3, 90%: 7}}, servers: inf}}
  bounded: {queue: {service: {law: triangular, low: 1, mode: 2, high: 6}}}
  impatient: {queue: {service: {rate: 0.1 + 0.01 * n}, patience: {mean: 9}, join: 90%, population: 5, waiting_room: 3}}
