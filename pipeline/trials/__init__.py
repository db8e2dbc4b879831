"""Runs users' code briefly before a study, in a process of its own."""
