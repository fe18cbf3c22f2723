# The study that rendering.py measures.
title: Staffing a service centre
time_unit: min
currency: EUR
parameters: {demand: 400/h, agents: 22, handling: 3 min, wage: 32/h}
queue:
  arrival: {rate: demand}
  service: {mean: handling}
  servers: agents
costs: {wages: wage * servers, waiting: 20/h * mean_in_queue}
measures:
  slow_tail: quantile(wait, 95%)
  within_10_seconds: service_level(10 s)
  within_30_seconds: service_level(30 s)
  within_60_seconds: service_level(60 s)
  within_90_seconds: service_level(90 s)
  within_120_seconds: service_level(120 s)
  within_180_seconds: service_level(180 s)
targets: [service_level(20 s) >= 80%, mean_wait <= 15 s]
optimize:
  choose: {agents: {from: 18, to: 40}}
alternatives:
  handling_in_121_seconds: {parameters: {handling: 121 s}}
  handling_in_125_seconds: {parameters: {handling: 125 s}}
  handling_in_129_seconds: {parameters: {handling: 129 s}}
  handling_in_133_seconds: {parameters: {handling: 133 s}}
  handling_in_137_seconds: {parameters: {handling: 137 s}}
  handling_in_141_seconds: {parameters: {handling: 141 s}}
  handling_in_145_seconds: {parameters: {handling: 145 s}}
  handling_in_149_seconds: {parameters: {handling: 149 s}}
  handling_in_153_seconds: {parameters: {handling: 153 s}}
  handling_in_157_seconds: {parameters: {handling: 157 s}}
  handling_in_161_seconds: {parameters: {handling: 161 s}}
  handling_in_165_seconds: {parameters: {handling: 165 s}}
  handling_in_169_seconds: {parameters: {handling: 169 s}}
  handling_in_173_seconds: {parameters: {handling: 173 s}}
  handling_in_177_seconds: {parameters: {handling: 177 s}}
  handling_in_181_seconds: {parameters: {handling: 181 s}}
  handling_in_185_seconds: {parameters: {handling: 185 s}}
  handling_in_189_seconds: {parameters: {handling: 189 s}}
  handling_in_193_seconds: {parameters: {handling: 193 s}}
  handling_in_197_seconds: {parameters: {handling: 197 s}}
  handling_in_201_seconds: {parameters: {handling: 201 s}}
  handling_in_205_seconds: {parameters: {handling: 205 s}}
  handling_in_209_seconds: {parameters: {handling: 209 s}}
  handling_in_213_seconds: {parameters: {handling: 213 s}}
  handling_in_217_seconds: {parameters: {handling: 217 s}}
  handling_in_221_seconds: {parameters: {handling: 221 s}}
  handling_in_225_seconds: {parameters: {handling: 225 s}}
  handling_in_229_seconds: {parameters: {handling: 229 s}}
  handling_in_233_seconds: {parameters: {handling: 233 s}}
sweeps:
  growth: {vary: {demand: {from: 300/h, to: 430/h, points: 14}}, show: [mean_wait]}
sensitivity: {demand: 5%, handling: 5%, wage: 10%}
report:
  client: Example Services
  terms: {customer: caller, server: agent}
  notes: |
    ### What was assumed

    - Callers arrive at {{ demand }}, and each takes {{ handling }} on average.
    - An agent costs {{ wage }}, whether busy or not.
    - Nobody hangs up, however long the wait.

    ### What would change

    | | Now | Optimal design |
    |---|--:|--:|
    | Agents | {{ agents }} | {{ optimum.agents }} |
    | Mean wait | {{ mean_wait }} | {{ optimum.mean_wait }} |
    | Slow tail | {{ slow_tail }} | {{ optimum.slow_tail }} |
    | Utilisation | {{ utilization }} | {{ optimum.utilization }} |
    | Total cost | {{ total_cost }} | {{ optimum.total_cost }} |
