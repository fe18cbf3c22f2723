extends: _base.yaml
title: Every analysis
measures:
  tail: quantile(wait, 95%)
  if_delayed: mean(wait, given=wait > 0)
  early: mean(n, at=10 min, start=3)
optimize:
  choose: {staff: {from: 1, to: 6}}
alternatives:
  third: {parameters: {staff: 3}, optimize: null, measures: null}
sweeps:
  growth: {vary: {demand: [10/h, 30/h]}, show: [mean_wait], optimize: true}
break_even:
  hire: {vary: demand, between: [5/h, 23/h], compare: [base, third]}
sensitivity: {handling: 10%}
simulate: {customers: 10000, seed: 7}
