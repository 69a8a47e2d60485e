"""Reads and prints the notation of the polling literature."""
