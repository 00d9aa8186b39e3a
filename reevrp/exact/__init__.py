"""Branch-price-and-cut on HiGHS (Section 4.3 of the paper). Use `reevrp.solve`."""
