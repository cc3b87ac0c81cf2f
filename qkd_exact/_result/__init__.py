"""`Decomposition`, a thin face over the solution, its physics and its report; storage."""
