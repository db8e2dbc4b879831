# Kepler optimization algorithm.
name: koa
method: koa
population: 30
mu0: 0.1
gamma: 15.0
cycles: 3.0
carry_over: true
good_point_set: false
opposition: false
cloud: false
exploration: false
cloud_entropy: 1.0
cloud_hyper_entropy: 0.1
