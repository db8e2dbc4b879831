# What each key means, by topic. `mkoa keys` and docs/keys.md show these texts.
Algorithms:
  algorithm: >-
    The algorithms to compare, with commas between them. Each is a built-in name, FILE.py,
    FILE.py:NAME, FILE.m, exec:PROGRAM, mealpy:CLASS or minion:NAME. With none, nothing is run.
  algorithm.PARAMETER: >-
    Sets a parameter of every algorithm that has it, as in algorithm.population=50.
  algorithm.name: The name in the tables. The seeds depend on this name.
  algorithm.call: How to call your function, if mkoa does not find the call by itself.
  algorithm.compile: With true, your Python function is compiled with Numba.
  default_algorithms: The algorithms of a study that chooses none. They are those of the MKOA paper.
  experiment: A named set of keys, such as baselines. You can still change each key.
  matlab: >-
    The program that runs .m files, which is matlab or octave. With auto it is MATLAB, unless the
    study has stored runs from Octave.
Problems:
  suite: The set of test problems. It is a built-in name, FILE.py, FILE.py:NAME or FILE.m.
  suite.dim: The number of variables. By default it is the suite's usual one.
  suite.functions: A list of the functions to run, as in [F1,F5]. By default all are run.
  suite.bounds: For an objective in a .m file, one pair of bounds, or a pair for each variable.
  suite.args: For a .m file, its further inputs. The name of a data file stands for its data.
  suite.outputs: >-
    For a .m file, what each output is. The choices are objective, inequalities, equalities, metric
    and ignore.
  suite.maximize: For a .m file, true if larger values are better.
  suite.optimum: For a .m file, the best possible value.
  suite.integrality: For a .m file, true for each variable that is a whole number.
  suite.noisy: For a .m file, true if it gives different values at one point.
  suite.equality_tolerance: For a .m file, by how much an equality may be missed.
  suite.inequality_tolerance: For a .m file, by how much an inequality may be missed.
  constraints.rule: How algorithms see constraints, which is penalty or feasibility_first.
  constraints.penalty: The weight of the violations under the rule penalty.
Runs and budget:
  seed: A named number of runs. For example, quick has 5 runs, default 20 and official 51.
  seed.runs: The number of runs of each algorithm on each function.
  seed.base: The number from which all seeds are made. Change it for other random runs.
  budget.iterations: The iterations of a run. Algorithms then use different numbers of evaluations.
  budget.evaluations: >-
    The evaluations of a run, in place of iterations. With official, it is the budget of the suite's
    contest.
  budget.evaluations_per_dim: The evaluations of a run for each variable, in place of iterations.
  budget.seconds: >-
    The seconds of a run. On the command line this replaces the other budgets, unless you give them
    too. Such runs do not repeat.
  budget.stall: A run also ends after so many evaluations in a row without an improvement.
  budget.target_error: A run also ends when its error is smaller than this.
  time_limit: A run that takes more seconds than this is recorded as failed.
Tuning:
  tune.suite: >-
    The suite or file of problems on which every algorithm is tuned first. You can write tune=SUITE.
  tune.functions: >-
    The functions to tune on. By default they are all but those with an optimum at the centre.
  tune.dim: The dimension to tune in. By default it is the study's.
  tune.trials: The number of settings that are tried for each algorithm.
  tune.seed: The seed of the tuning.
  tune.space: >-
    The ranges of your algorithm's parameters, as in {step:{low:0.001,high:1,log:true},rule:[a,b]}.
Your files:
  inputs: Files, folders or patterns that your code uses unseen, such as a simulator.
  run_folders: With true, each run of your code works in a folder of its own.
  trial.enabled: Whether your algorithm makes a few short runs before the study.
  trial.refuse: Whether the study stops if those runs show that a comparison would mean nothing.
  trial.recheck: Whether your code runs briefly before its stored runs are used again.
Folders:
  name: >-
    The name of the study, its folder and its MLflow experiment. By default it is that of the
    experiment or the suite.
  output: >-
    The folder of the report, by default results/NAME. A later study in that folder replaces the
    report, but the runs stay stored.
  store: The folder that keeps all finished runs. Studies share it.
Report:
  analysis.reference: The algorithm that is tested against all others. By default it is the first.
  analysis.order: A list of algorithms that are shown first, in this order.
  analysis.alpha: The significance level of all tests.
  analysis.official: >-
    Writes a contest's files and tables. Give true for the suite's own contest, or a name such as
    cec2024.
  analysis.target: The target in the scores of CEC2024 and CEC2025, which is mean or median.
  analysis.iohprofiler: With true, the curves are also written as IOHprofiler logs.
  labels: The names to show for algorithms, as in {search:IKOA}.
  tables.digits: >-
    The significant digits of results in tables. By default there are 3, or more where the best
    result would look like another.
  figures.functions: The functions that get figures of their own in figures/paper, or all.
  figures.grid: With true, those figures form one grid.
  figures.width: >-
    The width of those figures. It is column (3.5 inches), page (7.2 inches) or a number of inches.
  figures.formats: A list of pdf, png and svg for those figures. By default it is [pdf].
Other people's results:
  compare_with: >-
    A list of files, folders, archives or readers whose results join the study. One can have keys of
    its own, as in {file:a.csv,dim:10}.
  imports.columns: Which heading or column number means what, as in {algorithm:Model,error:Err}.
  imports.layout: >-
    What the rows and the columns are, as in functions_by_runs. Each is runs, functions, algorithms
    or checkpoints.
  imports.ignore: Headings, row labels, sheets or files to leave out. A * matches any text.
  imports.only: The rows to keep, as in {Indicator:Fitness}.
  imports.sheet: The sheets or MATLAB variables to read. By default all are read.
  imports.algorithm: The file's algorithm, or those of a bare matrix in their order.
  imports.functions: The file's function, or those of a bare matrix in their order.
  imports.runs: The number of runs behind a paper's means and standard deviations.
  imports.evaluations: The budget of each run.
  imports.suite: The suite, if neither the file nor its name says it. By default it is the study's.
  imports.dim: The dimension, if neither the file nor its name says it. By default it is the study's.
  imports.values: Whether the numbers are errors (error) or raw objective values (best).
  imports.maximize: Set true if larger values are better, as for an accuracy.
  imports.numbering: How the file numbers CEC2017's functions, which is official or consecutive.
  imports.decimal: The decimal mark, which is point or comma.
  imports.order: The order in a name like A_10_30.txt, which is function_dim or dim_function.
  imports.encoding: The code page of a file that is not Unicode, such as cp1251. By default cp1252.
Computing:
  ray.enabled: >-
    Whether Ray shares out the runs. With auto it does so for a cluster or a large study, and local
    processes compute the others.
  ray.address: The address of a Ray cluster. By default it is the variable RAY_ADDRESS, if that is set.
  ray.num_cpus: The number of cores to use on this machine. By default all are used.
  mlflow.enabled: >-
    Whether the runs are logged to MLflow. If you switch it on later, the same command logs the
    stored runs.
  mlflow.tracking_uri: >-
    The MLflow server or database. By default it is the variable MLFLOW_TRACKING_URI, or else
    mlflow.db in the current folder.
  mlflow.curve_points: The number of points that are logged of each run's curve.
  mlflow.wait: >-
    The seconds that a finished study waits for the logging. By default they are 60, plus 0.1 for
    each run that is not logged yet.
