time_unit: h
chain:
  states: [up, down]
  start: up
  transitions:
    - {from: up, to: down, rate: 1/week, name: failure}
    - {from: down, to: up, rate: 1 / (4 h)}
measures: {availability: prob(up), failures: flow(failure), life: mean(time_to(down))}
alternatives:
  counted:
    chain:
      states: null
      start: null
      variables: {down: [0, 2]}
      transitions:
        - {when: down < 2, rate: 1/week, set: {down: down + 1}, name: failure}
        - {when: down > 0, rate: 1 / (4 h), set: {down: down - 1}}
    measures: {availability: prob(down < 2), life: mean(time_to(down == 2))}
