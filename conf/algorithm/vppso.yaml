# Velocity pausing particle swarm optimization.
name: vppso
method: vppso
population: 30
c1: 1.5
c2: 1.5
alpha: 0.3
kappa: 0.25
