"""The running server. `wiring` joins its parts, and each package imports only those below it (docs/architecture.md)."""
