# @package _global_
# The paper's Tables 3 and 5 and Figure 8, on the functions that it really ran.
defaults:
  - override /suite: cec2019_paper
name: cec2019_paper
