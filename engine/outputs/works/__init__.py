"""What a design puts on the ground, as its drawings and its bill both take it."""
