"""`python -m reevrp`."""

import sys

from reevrp._cli import main

sys.exit(main())
