title: Bemessung der Schalter im Kundenzentrum, mit einem Titel, der viel zu lang für eine einzige Zeile der Kopfleiste ist
time_unit: min
currency: EUR
parameters:
  customers_arriving_during_the_busiest_hour_of_an_ordinary_weekday: 1250/h
  counters: 66
queue:
  arrival: {rate: customers_arriving_during_the_busiest_hour_of_an_ordinary_weekday}
  service: {mean: 3 min}
  servers: counters
costs:
  wages_including_social_insurance_and_holiday_pay: 41.5/h * servers
  waiting: 18/h * mean_in_queue
targets: [mean_wait <= 15 s]
sweeps:
  demand_and_counters:
    vary:
      counters: [64, 68, 72]
      customers_arriving_during_the_busiest_hour_of_an_ordinary_weekday: {from: 1000/h, to: 1400/h, points: 21}
    show: [mean_wait]
sensitivity:
  customers_arriving_during_the_busiest_hour_of_an_ordinary_weekday: 10%
  counters: 5%
report: {locale: de_DE, date: 2026-03-02, client: Beispiel GmbH, color: darkred}
alternatives:
  open_62_counters_and_move_the_back_office_staff_to_the_front_of_the_house: {parameters: {counters: 62}}
  open_63_counters: {parameters: {counters: 63}}
  open_64_counters: {parameters: {counters: 64}}
  open_65_counters: {parameters: {counters: 65}}
  open_67_counters: {parameters: {counters: 67}}
  open_68_counters_and_move_the_back_office_staff_to_the_front_of_the_house: {parameters: {counters: 68}}
  open_69_counters: {parameters: {counters: 69}}
  open_70_counters: {parameters: {counters: 70}}
  open_71_counters: {parameters: {counters: 71}}
  open_72_counters: {parameters: {counters: 72}}
  open_74_counters_and_move_the_back_office_staff_to_the_front_of_the_house: {parameters: {counters: 74}}
  open_78_counters: {parameters: {counters: 78}}
