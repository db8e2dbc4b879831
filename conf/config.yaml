# docs/configuration.md explains every key.
defaults:
  - algorithm: null
  - suite: cec2017
  - seed: default
  - _self_
  - experiment: null

# The study's algorithms when none is chosen: the nine of the MKOA paper.
default_algorithms: [mkoa, koa, hho, dbo, woa, gwo, ssa, gto, vppso]

budget:
  iterations: 500
  evaluations: null # Replaces iterations. A number, or official for the suite's contest.
  evaluations_per_dim: null # Replaces iterations too.
  seconds: null # Replaces the others, unless they are given with it. Such runs do not repeat.
  stall: null # So many evaluations in a row without an improvement end the run.
  target_error: null # A smaller error ends the run.
time_limit: null # Seconds. A run that takes longer is recorded as failed.

inputs: [] # Files, folders or patterns that your code uses unseen, such as a simulator.
run_folders: false # Whether each run of your code gets a folder of its own.
matlab: auto # What runs .m files: matlab or octave. MATLAB, unless the study has runs from Octave.

trial: # Short runs of your code before the study.
  enabled: true
  refuse: true # Whether to stop at what would make the comparison meaningless.
  recheck: true # Whether to run your code briefly before its stored runs are reused.

tune: # tune=SUITE first tunes every algorithm on that suite, with the same effort.
  suite: null # A built-in suite, or a file of problems.
  functions: null # All but those whose optimum is at the centre.
  dim: null # The study's.
  trials: 200 # For each algorithm.
  seed: 0
  space: {} # For your algorithm, as in {step: {low: 0.001, high: 1, log: true}, rule: [a, b]}.

constraints:
  rule: penalty # Or feasibility_first.
  penalty: 1.0e10

name: null # The experiment's name, else the suite's.
output: null # results/<name>
store: results/store

ray:
  enabled: auto # For a cluster or a large study; or true or false.
  address: null # RAY_ADDRESS, else this machine alone.
  num_cpus: null # All the cores that this process may use.

mlflow:
  enabled: true
  tracking_uri: null # MLFLOW_TRACKING_URI, else mlflow.db in the current folder.
  curve_points: 100
  wait: null # Seconds to wait for logging at the end; 60 plus 0.1 per run still to log.

analysis:
  reference: null # The first algorithm.
  order: [] # These algorithms are shown first, in this order.
  alpha: 0.05
  official: false # Write a contest's files and tables: true for the suite's own, or cec2024 to cec2026.
  target: mean # Or median, for the score of 2024 and 2025.
  iohprofiler: false # Write the curves as IOHprofiler logs.

labels: {} # The names to show, as in {search: IKOA}.
tables:
  digits: null # Significant digits of results; 3, or more where the best needs them.
figures: # Set any of these for figures of chosen functions, in figures/paper.
  functions: null # All.
  grid: null # true for one grid in place of a figure each.
  width: null # column, page or inches; column, or page for a grid.
  formats: null # Any of pdf, png and svg; pdf.

compare_with: [] # Files, folders, archives or a reader.py; or with keys of their own, as {file: a.csv, dim: 10}.
imports: # What outside files do not say about themselves.
  columns: {} # Which heading means what, as in {algorithm: Model, error: Err}.
  layout: null # Rows by columns, as in functions_by_runs; also algorithms and checkpoints.
  ignore: [] # Headings, row labels, sheets or files to leave out.
  only: {} # The rows to keep, as in {Indicator: Fitness}.
  sheet: null # The sheets, or MATLAB variables, to read; all.
  algorithm: null # Its name, or those of a bare matrix's columns.
  functions: null # The one function, or those of a bare matrix.
  runs: null # Behind a paper's means and standard deviations.
  evaluations: null # The budget of each run.
  suite: null # The study's.
  dim: null # The study's.
  values: null # error or best
  maximize: null # true if larger values are better, as for an accuracy.
  numbering: null # official or consecutive, for CEC2017.
  decimal: null # point or comma
  order: null # function_dim or dim_function, in the names of contest files.
  encoding: null # Of files that are not Unicode; cp1252.
