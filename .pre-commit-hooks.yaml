- id: queuespec-check
  name: Check queuespec scenarios
  entry: queuespec check
  language: python
  # Files that start with _ or . are only extended, and are no scenarios by themselves.
  files: '(?i)(^|/)[^_./][^/]*\.ya?ml$'
  exclude: '(^|/)[._][^/]*/'
