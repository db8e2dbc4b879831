# The official CEC2019: F1 to F10, each in its own dimension.
name: cec2019
dim: null
functions: null # All of them.
