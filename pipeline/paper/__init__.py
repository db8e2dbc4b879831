"""The MKOA paper's results beside ours.

The two CSV files hold Tables 2 to 9 and A1 of Qian et al., Mathematics 2025, 13(3), 405,
doi:10.3390/math13030405.
"""
