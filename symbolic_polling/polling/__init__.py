"""From a model to its cycle, and from the cycle to results."""
