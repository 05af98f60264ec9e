"""A recorder that is already in the building, heard through its SeedLink server. Its counts are passed on unchanged."""
