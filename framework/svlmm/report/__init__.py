"""HTML reports, and their plots as functions that return matplotlib figures."""
