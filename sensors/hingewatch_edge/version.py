"""The one version number of the agent and the server. Both packages are built with it."""

VERSION = "0.2.0"
