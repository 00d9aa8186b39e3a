"""File formats and data retrieval. What is public here is exported by `reevrp` itself."""
