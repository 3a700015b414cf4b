"""What every front needs of the file system, in ways that also hold on Windows."""
