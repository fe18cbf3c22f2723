# A schedule run through time: the queue from the lunch rush spoils intervals that look fine on their own.
title: Tills at the canteen over lunch
time_unit: min
currency: EUR

parameters:
  diners: 30                 # in a quarter of an hour
  tills: 2

queue:
  arrival: {rate: diners / interval}
  service: {mean: 45 s}
  servers: tills

costs:
  wages: 21/h * servers

targets:
  - service_level(2 min) >= 80%

schedule:
  interval: 15 min
  carry_over: true
  rows:
    - {label: "11:30", diners: 18, tills: 2}
    - {label: "11:45", diners: 30, tills: 2}
    - {label: "12:00", diners: 72, tills: 3}
    - {label: "12:15", diners: 88, tills: 4}
    - {label: "12:30", diners: 66, tills: 4}
    - {label: "12:45", diners: 46, tills: 3}
    - {label: "13:00", diners: 29, tills: 2}
    - {label: "13:15", diners: 20, tills: 2}
    - {label: "13:30", diners: 10, tills: 1}

report:
  terms: {customer: diner, server: till}
  labels:
    diners: Diners in the quarter of an hour
