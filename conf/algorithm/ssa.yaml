# Sparrow search algorithm.
name: ssa
method: ssa
population: 30
producers: 0.2
safety: 0.8
scouts: 20
