# @package _global_
# MKOA against contest winners and random search, at equal evaluations.
default_algorithms: [mkoa, koa, jso, lshade, lsrtde, cmaes, pso, random]
budget:
  evaluations: 15000
