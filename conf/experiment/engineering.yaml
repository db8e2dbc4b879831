# @package _global_
# The paper's Tables 7 to 9 and Figures 10, 12 and 14.
defaults:
  - override /suite: engineering
