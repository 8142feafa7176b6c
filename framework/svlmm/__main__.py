"""`python -m svlmm`, for where the `svlmm` script is not on the PATH."""

from .cli.app import main

if __name__ == "__main__":
    main()
