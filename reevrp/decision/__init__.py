"""Questions that take many solves: sweeps, and which fleet to buy."""
