base: 0
runs: 20
