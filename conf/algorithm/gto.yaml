# Giant trevally optimizer.
name: gto
method: gto
population: 30
step: 0.01
a: 0.4
version: 1.0.2
