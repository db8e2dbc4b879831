"""Tunes every algorithm of a study with the same effort, on functions apart from the test."""
