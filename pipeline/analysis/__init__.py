"""Pure functions from data frames of runs to data frames of findings."""
