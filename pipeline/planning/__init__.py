"""All that is settled before values are read."""
