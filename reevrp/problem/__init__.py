"""The problem of Section 4.1: fleets, instances, and cost and feasibility in plain Python."""
