"""The formats that have a definition. Each has a small reader that guesses nothing."""
