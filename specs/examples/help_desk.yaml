# How many agents a help desk needs, weighing wages against waiting.
title: Staffing the help desk
time_unit: min
currency: EUR

parameters:
  demand: 100/h
  agents: 7

queue:
  arrival: {rate: demand}
  service: {law: erlang, phases: 2, mean: 3 min}
  servers: agents

costs:
  wages: 32/h * servers
  waiting: 20/h * mean_in_queue

targets:
  - service_level(20 s) >= 80%

optimize:
  choose:
    agents: {from: 1, to: 20}

report:
  terms: {customer: caller, server: agent}
