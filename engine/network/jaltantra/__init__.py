"""Reading a JalTantra workbook as a network, with its prices and its settings."""
