"""A whole scheme: its sources, feed mains, pumps and tanks, with the network that they supply."""
