"""`python -m artfuzz`, which is the same as the command."""

import sys

from artfuzz.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
