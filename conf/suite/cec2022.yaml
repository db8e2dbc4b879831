# CEC2022: F1 to F12, at dim 10 or 20.
name: cec2022
dim: 10
functions: null # All of them.
