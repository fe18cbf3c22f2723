chain:
  states: [up, down]
  transitions:
    - {from: up, to: down, rate: 0.1}
    - {from: down, to: up, rate: 2}
