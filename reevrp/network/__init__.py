"""Roads, quickest paths and zones. What is public here is exported by `reevrp.region`."""
