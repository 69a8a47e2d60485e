"""The Jinja templates of exported documents."""
