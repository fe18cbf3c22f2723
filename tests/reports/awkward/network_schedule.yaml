time_unit: min
parameters: {demand: 10/h, doctors: 2}
network:
  stations:
    desk: {arrival: {rate: demand}, service: {mean: 1 min}, routes: {doctor: 100%}}
    doctor: {service: {mean: 7 min}, servers: doctors}
targets: [mean_sojourn <= 15 min]
optimize: {choose: {doctors: {from: 1, to: 9}}, minimize: doctors}
schedule:
  interval: 1 h
  carry_over: true
  rows: [{demand: 5/h}, {demand: 20/h}, {demand: 30/h}, {demand: 9/h}]
