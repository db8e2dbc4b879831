# Ten classic functions with the optimum at the centre of the box, at dim 2 to 100.
name: classic
dim: 30
functions: null # All of them.
