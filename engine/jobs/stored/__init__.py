"""The settings and the catalogue that result pipes carry to the next job."""
