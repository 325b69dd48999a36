"""The change from one set of layers to another."""
