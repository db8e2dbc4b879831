# L-SHADE; a population of null is the authors' 18 D.
name: lshade
method: lshade
population: null
p: 0.11
archive: 1.4
history: 5
