"""`python -m tsdesk` is the `tsdesk` command."""

import sys

from tsdesk.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
