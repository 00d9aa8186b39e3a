"""A lower bound for a depot of any size, from q-routes and with no LP solver."""
