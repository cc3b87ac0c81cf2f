"""Rigorous bounds in ball arithmetic. Nothing here imports a step or a solver."""
