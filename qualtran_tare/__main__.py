"""`python -m qualtran_tare` is the `qualtran-tare` command."""

import sys

from qualtran_tare.cli import main

if __name__ == "__main__":
    sys.exit(main())
