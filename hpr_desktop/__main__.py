"""`python -m hpr_desktop` is `hpr-desktop`."""

import sys

from hpr_desktop.app import main

sys.exit(main())
