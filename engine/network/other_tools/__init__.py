"""Reading the layers of QWater, QGISRed, Gusnet and Giswater as those programs mean them."""
