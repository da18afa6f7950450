"""`python -m erpbci`."""

import sys

from erpbci.cli import main

sys.exit(main())
