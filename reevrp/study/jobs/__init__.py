"""The steps of the workflow that build, solve and write result tables."""
