# @package _global_
# The paper's nine algorithms and L-SHADE, each tuned on CEC2014 with the same effort.
default_algorithms: [mkoa, koa, hho, dbo, woa, gwo, ssa, gto, vppso, lshade]
budget:
  evaluations: 15000
tune:
  suite: cec2014
