# @package _global_
# The CEC2017 contest's protocol, with its result files, table and score.
defaults:
  - override /seed: official
default_algorithms: [mkoa, jso, lshade]
budget:
  evaluations_per_dim: 10000
  target_error: 1.0e-8
analysis:
  official: true
hydra:
  sweeper:
    params:
      suite.dim: 10,30,50,100
