"""Making a network from names, for the readers and for `NetworkBuilder`."""
