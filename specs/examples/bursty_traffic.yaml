# Traffic that comes in bursts needs more workers than its average suggests.
title: Sizing the worker pool of a payment gateway
time_unit: s

parameters:
  quiet_rate: 30/s
  burst_rate: 90/s
  quiet_spell: 40 s
  burst_spell: 10 s
  workers: 8

queue:
  arrival:
    law: mmpp
    rates: [quiet_rate, burst_rate]
    generator:
      - [-1 / quiet_spell, 1 / quiet_spell]
      - [1 / burst_spell, -1 / burst_spell]
  service: {law: erlang, phases: 2, mean: 120 ms}
  servers: workers
  waiting_room: 100

measures:
  slow_response: quantile(sojourn, 99%)

targets:
  - prob_blocked <= 0.1%
  - slow_response <= 600 ms

optimize:
  choose:
    workers: {from: 6, to: 16}
  minimize: workers

alternatives:
  no bursts:
    queue:
      arrival:
        rate: (quiet_rate * quiet_spell + burst_rate * burst_spell) / (quiet_spell + burst_spell)

sweeps:
  height of the bursts:
    vary:
      burst_rate: {from: 40/s, to: 120/s, step: 10/s}
    show: [prob_blocked, slow_response]

report:
  client: Example Payments
  terms: {customer: request, server: worker}
  labels:
    slow_response: 99th percentile of response time
