"""Result tables, EPANET files and reports."""
