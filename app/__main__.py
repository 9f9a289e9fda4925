"""Runs the command line for `python -m cirp`."""

from cirp.commands.cli import main

if __name__ == "__main__":
    main()
