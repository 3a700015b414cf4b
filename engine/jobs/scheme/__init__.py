"""Design a whole scheme: sources, feed mains, pumps, tanks, mains and fittings."""
