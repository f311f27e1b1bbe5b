"""`python -m simcore` is the `simcore` command."""

from simcore.cli import main

if __name__ == "__main__":
    main()
