"""What every layer uses: errors, checks, files and progress."""
