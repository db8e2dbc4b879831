"""The kinds of file that a report is written in."""
