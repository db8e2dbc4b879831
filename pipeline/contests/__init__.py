"""The contests' rules, timings, scores and result files."""
