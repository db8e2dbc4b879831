"""What every stage speaks of: jobs, cells, and the records of runs."""
