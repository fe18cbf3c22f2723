# A machine repair shop: how many crews, and how much preventive maintenance.
title: Repair crews and preventive maintenance
time_unit: d
currency: USD

parameters:
  machines: 24
  crews: 2
  uptime: 12 d              # mean running time between failures; maintenance buys more
  repair_time: 20 h
  lost_output: 900/d        # for each machine that is down

queue:
  arrival: {mean: uptime}
  service: {mean: repair_time}
  servers: crews
  population: machines

costs:
  crews_pay: 640/d * crews
  maintenance: 18/d * machines * (uptime / (10 d))^2
  downtime: lost_output * mean_in_system

measures:
  availability: 1 - mean_in_system / machines

targets:
  - availability >= 93%

optimize:
  choose:
    crews: {from: 1, to: 6}
    uptime: {between: [8 d, 40 d]}

sensitivity:
  repair_time: 25%
  lost_output: 25%
  machines: [20, 30]

report:
  terms: {customer: machine, server: crew}
  labels:
    uptime: Time between failures
    crews_pay: Crews' pay
    availability: {label: Availability, unit: "%"}
