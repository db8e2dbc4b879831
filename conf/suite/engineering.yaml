# Constrained designs: three_bar_truss, spring, pressure_vessel.
name: engineering
dim: null
functions: null # All of them.
