# The study that rendering.py measures.
title: Staffing a service centre
time_unit: min
currency: EUR
parameters: {demand: 400/h, agents: 22, handling: 3 min, wage: 32/h}
queue:
  arrival: {rate: demand}
  service: {mean: handling}
  servers: agents
costs: {wages: wage * servers, waiting: 20/h * mean_in_queue}
measures:
  slow_tail: quantile(wait, 95%)
targets: [service_level(20 s) >= 80%, mean_wait <= 15 s]
optimize:
  choose: {agents: {from: 18, to: 40}}
alternatives:
  handling_in_150_seconds: {parameters: {handling: 150 s}}
  handling_in_155_seconds: {parameters: {handling: 155 s}}
  handling_in_160_seconds: {parameters: {handling: 160 s}}
  handling_in_165_seconds: {parameters: {handling: 165 s}}
  handling_in_170_seconds: {parameters: {handling: 170 s}}
  handling_in_175_seconds: {parameters: {handling: 175 s}}
  handling_in_180_seconds: {parameters: {handling: 180 s}}
  handling_in_185_seconds: {parameters: {handling: 185 s}}
  handling_in_190_seconds: {parameters: {handling: 190 s}}
  handling_in_195_seconds: {parameters: {handling: 195 s}}
  handling_in_200_seconds: {parameters: {handling: 200 s}}
  handling_in_205_seconds: {parameters: {handling: 205 s}}
sweeps:
  growth: {vary: {demand: {from: 300/h, to: 430/h, points: 14}}, show: [mean_wait]}
sensitivity: {demand: 5%, handling: 5%, wage: 10%}
report:
  client: Example Services
  terms: {customer: caller, server: agent}
