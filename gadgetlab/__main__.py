"""`python -m gadgetlab` is the `gadgetlab` command."""

from gadgetlab.cli import main

if __name__ == "__main__":
    main()
