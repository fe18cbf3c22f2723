# A closed network: users think, then wait for processors and a disk that works faster under load.
title: How many users a shared computer can carry
time_unit: s

parameters:
  logged_in: 25
  processors: 2
  thinking: 5 s

network:
  population: logged_in
  reference: users
  stations:
    users:
      service: {law: lognormal, mean: thinking, cv: 1.5}
      servers: inf
      routes: {cpu: 100%}
    cpu:
      service: {law: hyperexponential, mean: 40 ms, cv: 2}
      servers: processors
      discipline: processor_sharing
      routes: {users: 10%, disk: 90%}
    disk:
      service:
        rate: 40/s * sqrt(min(n, 3))     # a longer queue lets it order its seeks
      routes: {cpu: 100%}

measures:
  response_time: mean_sojourn - thinking
  machine_idle: prob(cpu.n + disk.n == 0)

targets:
  - response_time <= 1.5 s

optimize:
  maximize: logged_in
  choose:
    logged_in: {from: 1, to: 80}

alternatives:
  third processor:
    parameters: {processors: 3}

report:
  terms: {customer: request}
  labels:
    logged_in: Users logged in
    thinking: Thinking time
    response_time: Mean response time
    machine_idle: Share of time with nothing to do
