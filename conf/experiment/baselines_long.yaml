# @package _global_
# As `baselines`, with compiled algorithms only, at the budget that the contest winners were made for.
default_algorithms: [mkoa, koa, jso, lshade, lsrtde, ipop_cmaes, pso]
budget:
  evaluations: 300000
