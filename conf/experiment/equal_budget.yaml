# @package _global_
# The CEC2017 study with the same number of evaluations for every algorithm.
budget:
  evaluations: 15000
