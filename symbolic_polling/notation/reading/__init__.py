"""The stages of the reader: characters, tokens, a syntax tree, and then expressions."""
