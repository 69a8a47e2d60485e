"""Studies of many models at once: sweeps, their plots, and searches for the best design."""
