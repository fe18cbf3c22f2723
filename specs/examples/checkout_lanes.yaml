# A full study in a house style: alternatives, a decision map, sensitivity and your own summary.
extends: _house_style.yaml
title: Checkout lanes for the Saturday peak
time_unit: min
currency: GBP

parameters:
  shoppers: 150/h
  lanes: 7
  scan_time: 2.5 min
  wage: 19/h
  value_of_time: 12/h

queue:
  arrival: {rate: shoppers}
  service: {mean: scan_time}
  servers: lanes

costs:
  staff: wage * servers
  goodwill: value_of_time * mean_in_queue

measures:
  long_wait: quantile(wait, 95%)

targets:
  - prob(wait > 3 min) <= 5%

optimize:
  choose:
    lanes: {from: 2, to: 16}

alternatives:
  faster_scanners:
    parameters: {scan_time: 2.3 min}
    costs: {equipment: 3/h * servers}
  packing_help:
    parameters: {scan_time: 2 min}
    costs: {packers: 14/h * servers / 2}

sweeps:
  decision_map:
    vary:
      shoppers: {from: 90/h, to: 210/h, points: 5}
      value_of_time: {from: 5/h, to: 65/h, points: 4}
    optimize: true

sensitivity:
  shoppers: 10%
  scan_time: 10%
  wage: 10%
  value_of_time: 50%

report:
  client: Example Supermarkets
  date: 2026-03-02
  terms: {customer: shopper, server: lane}
  labels:
    shoppers: Shoppers arriving
    value_of_time: Value of a shopper's time
    long_wait: Wait of the unluckiest 5%
  summary: |
    Today one shopper in twenty waits longer than **{{ long_wait }}**. With {{ optimum.lanes }} lanes
    that falls to **{{ optimum.long_wait }}**.
  notes: |
    - All lanes draw from one shared line.
    - The figures describe the Saturday peak, at {{ shoppers }}.
