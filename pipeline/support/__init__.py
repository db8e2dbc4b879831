"""Child processes, text for a shell, and the terminal."""
