"""Recalibrating under many stresses, in parallel and resumably."""
