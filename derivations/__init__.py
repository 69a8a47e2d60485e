"""One folder for each reproduced paper. See docs/reproduce.md."""
