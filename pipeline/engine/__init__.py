"""Memory, scratch, schedulers and resuming. Nothing here knows any physics."""
