"""What each name of the notation means in a model."""
