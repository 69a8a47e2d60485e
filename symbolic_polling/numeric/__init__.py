"""From expressions to floating point."""
