time_unit: h
parameters: {wear: 0.1/h}
chain:
  states: [up, down]
  transitions:
    - {from: up, to: down, rate: wear}
    - {from: down, to: up, rate: 2/h}
measures: {availability: prob(up)}
schedule:
  interval: 8 h
  carry_over: true
  rows: [{label: early, wear: 0.1/h}, {label: late, wear: 0.3/h}, {label: night, wear: 0.05/h}]
