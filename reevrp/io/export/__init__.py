"""A plan for its readers: the drivers' sheets, GeoJSON and the map."""
