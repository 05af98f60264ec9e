"""An assessment's figures as plots and tables, for notebooks and reports alike."""
