"""Placing reducing valves or break-pressure tanks on a drawn network, with its sizes in mind."""
