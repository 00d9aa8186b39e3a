"""What all solvers share: the arrays, the clock and best plan, kernel compilation and HiGHS."""
