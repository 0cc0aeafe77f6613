"""`python -m preyscope` is the same as `preyscope`."""

import sys

from preyscope.main import main

if __name__ == "__main__":
    sys.exit(main())
