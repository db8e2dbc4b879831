"""The report's sentences, and their references."""
