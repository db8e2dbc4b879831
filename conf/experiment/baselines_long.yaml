# @package _global_
# The compiled algorithms of `baselines`, at the budget that the contest winners were made for.
default_algorithms: [mkoa, koa, jso, lshade, lsrtde, pso]
budget:
  evaluations: 300000
