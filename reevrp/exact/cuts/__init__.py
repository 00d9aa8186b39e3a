"""Valid inequalities and their separation (Section 4.3.2)."""
