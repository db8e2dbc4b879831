# The different functions that the MKOA paper ran under the name CEC2019.
name: cec2019_paper
dim: null
functions: null # All of them.
