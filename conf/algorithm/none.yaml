# Runs nothing, for a report from `compare_with` alone.
name: none
method: none
