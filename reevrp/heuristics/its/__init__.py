"""The paper's iterated tabu search (Section 5)."""
