base: 0
runs: 5
