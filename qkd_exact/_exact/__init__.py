"""The structure of a system by exact ranks."""
