import sys

from symbolic_polling.cli import main

sys.exit(main())
