extends: _base.yaml
report:
  client: Example Client
  author: Example Consulting
  date: 2026-03-02
  logo: logo.svg
  color: teal
  paper: Letter
  locale: de_DE
  summary: The wait is **{{ mean_wait }}**.
  notes: "![A mark](logo.svg)"
  sections: [answer, performance, notes, method]
  templates: templates
  stylesheet: house.css
  terms: {customer: [person, people], server: clerk}
  labels: {demand: Visitors, wages: {label: Pay, unit: money}}
