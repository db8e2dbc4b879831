# @package _global_
# The paper's Table A1, which gives every algorithm 30 members.
defaults:
  - override /suite: cec2019_paper
default_algorithms: [mkoa, koa, de, jade, shade, lshade, sogwo, ejaya]
algorithm:
  population: 30
budget:
  evaluations: 10000
