"""Tables and figures, drawn from the result tables without a solve."""
