# jSO; a population of null is the authors' 25 sqrt(D) ln D.
name: jso
method: jso
population: null
p: 0.25
