"""A pushover that another program exported as a table."""
