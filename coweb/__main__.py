import sys

from coweb.cli import main

sys.exit(main())
