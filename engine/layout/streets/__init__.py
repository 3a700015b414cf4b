"""The streets as a graph on the ground, with the ways across country that join it."""
