# The classic functions with the optimum moved by 10% of the range.
name: classic_moved
dim: 30
functions: null # All of them.
