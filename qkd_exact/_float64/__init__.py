"""The structure of a system within a tolerance, by numpy and LAPACK alone."""
