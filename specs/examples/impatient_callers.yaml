# A call centre whose callers hang up (Erlang A). The base case is Mandelbaum and Zeltyn's published example.
title: A call centre with impatient callers
time_unit: min

parameters:
  calls: 48/min
  agents: 50

queue:
  arrival: {rate: calls}
  service: {mean: 1 min}
  patience: {mean: 2 min}
  servers: agents

targets:
  - prob_abandon <= 4%
  - service_level(20 s) >= 90%

sweeps:
  more_or_fewer_agents:
    vary:
      agents: {from: 44, to: 56}
    show: [prob_abandon, mean_wait]

simulate: true

report:
  terms: {customer: caller, server: agent}
  labels: {prob_abandon: Share who hang up}
