# @package _global_
# The CEC2020 contest's protocol, with its result files and tables.
defaults:
  - override /suite: cec2020
  - override /seed: thirty
default_algorithms: [mkoa, jso, lsrtde]
budget:
  evaluations: official
  target_error: 1.0e-8
analysis:
  official: cec2020
hydra:
  sweeper:
    params:
      suite.dim: 5,10,15,20
