"""``python -m symrel`` is the command ``symrel``."""

from symrel.cli import main

if __name__ == "__main__":
    main(prog_name="symrel")
