"""`python -m rise_gateway` is the `rise` command."""

from .scenarios.command import main

if __name__ == "__main__":
    main()
