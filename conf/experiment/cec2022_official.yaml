# @package _global_
# The CEC2022 contest's protocol, with its result files and tables.
defaults:
  - override /suite: cec2022
  - override /seed: thirty
default_algorithms: [mkoa, jso, lsrtde]
budget:
  evaluations: official
  target_error: 1.0e-8
analysis:
  official: cec2022
hydra:
  sweeper:
    params:
      suite.dim: 10,20
