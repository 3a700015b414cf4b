"""The jobs, each in a folder with its declaration and its run. Every front is made from these."""
