# A Markov chain with named states: the availability of a pump with a standby, and how long until the first outage.
title: Availability of a pumping station
time_unit: d
currency: EUR

parameters:
  life: 120 d                # of a running pump
  repair: 3 d
  switch_works: 98%
  callout: 4 h               # to start the standby by hand

chain:
  states: [both_sound, on_standby, switch_failed, both_broken]
  transitions:
    - {from: both_sound, to: on_standby, rate: switch_works / life, name: switchover}
    - {from: both_sound, to: switch_failed, rate: (1 - switch_works) / life, name: outage}
    - {from: switch_failed, to: on_standby, rate: 1 / callout, name: manual_start}
    - {from: on_standby, to: both_sound, rate: 1 / repair, name: finished_repair}
    - {from: on_standby, to: both_broken, rate: 1 / life, name: outage}
    - {from: both_broken, to: on_standby, rate: 1 / repair, name: finished_repair}

measures:
  availability: prob(both_sound or on_standby)
  outages: flow(outage)
  first_outage: mean(time_to(switch_failed or both_broken))
  clear_year: prob(time_to(switch_failed or both_broken) > 1 year)

costs:
  repairs: 2500 * flow(finished_repair)
  downtime: 60000/d * (1 - availability)

targets:
  - availability >= 99.9%

alternatives:
  spares_on_site:
    parameters: {repair: 1 d}
    costs: {spares: 4000/year}

sensitivity:
  life: 25%
  repair: 25%
  switch_works: [95%, 99.5%]

report:
  labels:
    life: Mean life of a running pump
    repair: Mean time to repair
    switch_works: Chance that the switch works
    callout: Time to start the standby by hand
    first_outage: Mean time to the first outage
    clear_year: Chance of a year without an outage
