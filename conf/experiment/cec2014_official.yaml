# @package _global_
# The CEC2014 contest's protocol, with its result files and tables.
defaults:
  - override /suite: cec2014
  - override /seed: official
default_algorithms: [mkoa, jso, lsrtde]
budget:
  evaluations: official
  target_error: 1.0e-8
analysis:
  official: cec2014
hydra:
  sweeper:
    params:
      suite.dim: 10,30,50,100
