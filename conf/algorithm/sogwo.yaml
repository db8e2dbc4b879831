# Selective opposition based grey wolf optimizer.
name: sogwo
method: sogwo
population: 30
