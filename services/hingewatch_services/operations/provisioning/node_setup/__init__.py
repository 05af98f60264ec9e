"""What a node's script runs on the node. It travels alone, so it imports only itself and the standard library."""
