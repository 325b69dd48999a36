"""The study file, and all that is settled before values are read."""
