"""The land that is free to build on, measured in pixels of about 100 m."""
