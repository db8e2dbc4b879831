# The defaults. `mkoa keys` says what each key means.
defaults:
  - algorithm: null
  - suite: cec2017
  - seed: default
  - _self_
  - experiment: null

default_algorithms: [mkoa, koa, hho, dbo, woa, gwo, ssa, gto, vppso]

budget:
  iterations: 500
  evaluations: null
  evaluations_per_dim: null
  seconds: null
  stall: null
  target_error: null
time_limit: null

inputs: []
run_folders: false
matlab: auto

trial:
  enabled: true
  refuse: true
  recheck: true

tune:
  suite: null
  functions: null
  dim: null
  trials: 200
  seed: 0
  space: {}

constraints:
  rule: penalty
  penalty: 1.0e10

name: null
output: null
store: results/store

ray:
  enabled: auto
  address: null
  num_cpus: null

mlflow:
  enabled: true
  tracking_uri: null
  curve_points: 100
  wait: null

analysis:
  reference: null
  order: []
  alpha: 0.05
  official: false
  target: mean
  iohprofiler: false

labels: {}
tables:
  digits: null
figures:
  functions: null
  grid: null
  width: null
  formats: null

compare_with: []
imports:
  columns: {}
  layout: null
  ignore: []
  only: {}
  sheet: null
  algorithm: null
  functions: null
  runs: null
  evaluations: null
  suite: null
  dim: null
  values: null
  maximize: null
  numbering: null
  decimal: null
  order: null
  encoding: null
