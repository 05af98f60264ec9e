"""Several servers on one PostgreSQL: which of them watches a building, and what each shows of the others'."""
