# The number of runs that the CEC2017 rules ask for.
base: 0
runs: 51
