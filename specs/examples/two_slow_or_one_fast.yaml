# Two slow servers against one fast one, with the demand at which the choice turns.
title: One fast press or two slow ones?
time_unit: h
currency: GBP

parameters:
  orders: 7/h

queue:
  arrival: {rate: orders}
  service: {mean: 7 min}

costs:
  lease: 40/h * servers
  delay: 25/h * mean_in_system

alternatives:
  two_slow:
    title: Two standard presses
    queue: {servers: 2}
  one_fast:
    title: One press, twice as fast
    queue:
      service: {mean: 3.5 min}
    costs: {lease: 85/h}

break_even:
  when_to_upgrade: {vary: orders, between: [1/h, 8/h], compare: [base, one_fast]}

report:
  terms: {customer: order, server: press}
  labels: {base: One standard press, orders: Order rate}
