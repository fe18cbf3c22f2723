# Agents for each half hour of a day, from a phone system's CSV export. The data are invented.
title: Agents for each half hour
time_unit: s
currency: EUR

parameters:
  calls: 200
  handling: 240 s
  agents: 32

queue:
  arrival: {rate: calls / interval}
  service: {mean: handling}
  servers: agents

costs:
  wages: 26/h * rostered

targets:
  - service_level(20 s) >= 80%

optimize:
  choose:
    agents: {from: 1}
  minimize: agents

schedule:
  file: data/call_volumes.csv
  label: Start
  columns:
    calls: Calls offered
    handling: {column: Handling time, unit: s}
  interval: 30 min
  shrinkage: 30%

report:
  terms: {customer: caller, server: agent}
  labels: {handling: Handling time}
