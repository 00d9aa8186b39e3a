"""Files of a fixed format: the authors', VRPLIB, TNTP, GraphML, zones and plans."""
