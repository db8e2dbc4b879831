# Dung beetle optimizer.
name: dbo
method: dbo
population: 30
k: 0.1
b: 0.3
s: 0.5
