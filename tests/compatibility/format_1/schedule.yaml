extends: _base.yaml
parameters: {calls: 1, demand: calls / interval}
optimize: {choose: {staff: {from: 0}}, minimize: staff}
schedule:
  file: calls.csv
  label: Start
  columns: {calls: Calls, handling: {column: Talk, unit: s}}
  interval: 30 min
  shrinkage: 30%
  carry_over: true
