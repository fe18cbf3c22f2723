parameters: {slots: 20}
queue:
  arrival: {rate: 1.2}
  service: {rate: 1}
  capacity: slots
targets: [prob_blocked <= 1e-6]
optimize:
  choose: {slots: {from: 1}}
  minimize: slots
