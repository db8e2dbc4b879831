# @package _global_
# The CEC2026 contest's protocol, with its result files and tables.
defaults:
  - override /suite: cec2017
  - override /seed: twenty_five
default_algorithms: [mkoa, jso, lsrtde]
budget:
  evaluations: official
analysis:
  official: cec2026
