time_unit: min
network:
  stations:
    step_1: {arrival: {rate: 20/h}, service: {mean: 1.0 min}, routes: {step_2: 1}}
    step_2: {service: {mean: 1.8 min}, routes: {step_3: 1}}
    step_3: {service: {mean: 1.1 min}, routes: {step_4: 1}}
    step_4: {service: {mean: 1.9 min}, routes: {step_5: 1}}
    step_5: {service: {mean: 1.2 min}, routes: {step_6: 1}}
    step_6: {service: {mean: 2.0 min}, routes: {step_7: 1}}
    step_7: {service: {mean: 1.3 min}, routes: {step_8: 90%, step_4: 10%}}
    step_8: {service: {mean: 2.1 min}, routes: {step_9: 1}}
    step_9: {service: {mean: 1.4 min}, routes: {step_10: 1}}
    step_10: {service: {mean: 2.2 min}, routes: {step_11: 1}}
    step_11: {service: {mean: 1.6 min}, routes: {step_12_final_inspection_and_packing: 1}}
    step_12_final_inspection_and_packing: {service: {mean: 2.3 min}, routes: {step_13: 1}}
    step_13: {service: {mean: 1.7 min}, routes: {step_14: 1}}
    step_14: {service: {mean: 1.0 min}, routes: {step_15: 90%, step_11: 10%}}
    step_15: {service: {mean: 1.8 min}, routes: {step_16: 1}}
    step_16: {service: {mean: 1.1 min}, routes: {step_17: 1}}
    step_17: {service: {mean: 1.9 min}, routes: {step_18: 1}}
    step_18: {service: {mean: 1.2 min}, routes: {step_19: 1}}
    step_19: {service: {mean: 2.0 min}, routes: {step_20: 1}}
    step_20: {service: {mean: 1.3 min}}
