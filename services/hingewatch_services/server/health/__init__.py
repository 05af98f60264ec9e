"""Whether the server can do its job, and telling people when it cannot."""
