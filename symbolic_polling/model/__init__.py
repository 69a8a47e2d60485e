"""Distributions, queues, disciplines and the model file."""
