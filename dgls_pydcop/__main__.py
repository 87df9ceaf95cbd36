"""`python -m dgls_pydcop` is the `dgls` command."""

import sys

from dgls_pydcop.cli.start import main

if __name__ == "__main__":
    sys.exit(main())
