"""The compiled loops of the indices."""
