"""What stands between the evaluator and a problem that Python computes, for one run."""
