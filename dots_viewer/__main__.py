import sys

from dots_viewer.cli import main

sys.exit(main())
