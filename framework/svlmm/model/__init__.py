"""The model, its parts and its file."""
