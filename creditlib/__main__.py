"""`python -m creditlib` is the `creditlib` command."""

import sys

from creditlib.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
