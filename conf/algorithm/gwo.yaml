# Grey wolf optimizer.
name: gwo
method: gwo
population: 30
