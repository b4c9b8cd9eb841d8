"""`python -m predprey_sym` is the predprey command."""

from predprey_sym.cli import main

main()
