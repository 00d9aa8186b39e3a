"""Public data: its manifest, and downloads."""
