# Differential evolution, rand/1/bin.
name: de
method: de
population: 30
f: 0.5
cr: 0.9
form: textbook
