"""One module for each family of indices. Each lists its entries for the registry in INDICES."""
