title: "R&D <b>: $5 to $10 {{ x }}, ça coûte"
time_unit: s
currency: USD
parameters: {packet_rate: 1.2e9/s, links: 16}
queue:
  arrival: {rate: packet_rate}
  service: {mean: 4e-9 s}
  servers: links
  waiting_room: 6
costs:
  link_rental: 2e8/year * links
  "=dropped $a$ <i>": 0.002 * loss_rate
targets: [prob_blocked <= 1e-9]
optimize:
  choose: {links: {from: 8, to: 30}}
report: {paper: Letter, color: "#ffd400", client: Example Networks & Co <sales>}
