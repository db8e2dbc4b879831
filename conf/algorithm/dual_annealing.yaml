# SciPy's dual_annealing.
name: dual_annealing
method: dual_annealing
initial_temp: 5230.0
restart_temp_ratio: 2.0e-05
visit: 2.62
accept: -5.0
no_local_search: false
