"""Results as text, HTML, LaTeX, plots and array files."""
