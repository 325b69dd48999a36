"""Files to lazy cubes. No provider's quirk gets past this package."""
