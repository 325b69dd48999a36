"""The equations that turn wind, sunlight and flow into output."""
