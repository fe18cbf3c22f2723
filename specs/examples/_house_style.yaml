# A house style. Scenarios share it through `extends`; the leading underscore keeps it from being built by itself.
report:
  author: Example Consulting
  logo: data/example_logo.svg
  color: "#0b6e6e"
  locale: en_GB
