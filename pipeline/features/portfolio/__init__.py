"""The few sites and sources whose combined output is steadiest."""
