# @package _global_
# The CEC2020 real-world contest's protocol, with its result files and tables.
defaults:
  - override /suite: cec2020_rw
  - override /seed: twenty_five
default_algorithms: [mkoa, jso, lsrtde]
budget:
  evaluations: official
analysis:
  official: cec2020_rw
