"""Finding routes of negative reduced cost by labelling (Section 4.3.1)."""
