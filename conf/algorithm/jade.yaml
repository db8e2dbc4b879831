# JADE with an archive.
name: jade
method: jade
population: 30
p: 0.05
c: 0.1
