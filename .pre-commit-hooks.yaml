# Each hook runs the installed routeproof on the whole network, since one file's faults may lie in another.
- id: routeproof-lint
  name: routeproof lint
  description: Finds faults in router configs. Give the folder in `args`.
  entry: routeproof lint
  args: [configs]
  language: system
  pass_filenames: false
- id: routeproof-verify
  name: routeproof verify
  description: Proves the properties of a spec. Give the spec in `args`.
  entry: routeproof verify
  args: [spec.yaml]
  language: system
  pass_filenames: false
