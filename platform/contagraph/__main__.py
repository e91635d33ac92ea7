"""`python -m contagraph`."""

from contagraph.cli.main import main

main(prog_name="contagraph")
