"""The paper's iterated tabu search and a large-neighbourhood search. Use `reevrp.solve`."""
