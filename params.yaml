# Overrides for the studies of `dvc repro`, such as "seed.runs=3" or "ray.address=auto".
overrides:
  all: ""
  cec2017: ""
  cec2019: ""
