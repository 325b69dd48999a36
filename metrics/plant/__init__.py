"""The plant of several sources and a battery that meets a load at the least cost."""
