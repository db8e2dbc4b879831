"""Speed, memory and fidelity, each measured beside its peer in the same run."""
