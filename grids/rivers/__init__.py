"""Rivers from runoff: flow directions, the sum over each basin, and the store that smooths it."""
