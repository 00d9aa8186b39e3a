"""Files of a fixed format: the authors', VRPLIB, TNTP, GraphML, zones, plans and regions."""
