"""What the server tells other systems."""
