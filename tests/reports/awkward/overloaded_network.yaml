time_unit: min
network:
  stations:
    front_desk: {arrival: {rate: 30/h}, service: {mean: 1 min}, routes: {x_ray: 70%}}
    x_ray: {service: {mean: 7 min}, servers: 2, routes: {front_desk: 10%}}
targets: [mean_sojourn <= 20 min]
