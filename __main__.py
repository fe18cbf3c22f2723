"""`python -m queuespec`."""

from .cli.app import main

main()
