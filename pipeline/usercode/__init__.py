"""Loads users' files, and watches what they read."""
