# @package _global_
# The paper's Tables 2 and 4 and Figure 7.
defaults:
  - override /suite: cec2017
