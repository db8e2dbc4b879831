# CEC2017: F1 and F3 to F30, at dim 10, 30, 50 or 100.
name: cec2017
dim: 30
functions: null # All of them.
