"""What users type: expressions, matrices and names, read into exact numbers."""
