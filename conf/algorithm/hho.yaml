# Harris hawks optimization.
name: hho
method: hho
population: 30
