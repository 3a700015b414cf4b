"""Place fittings: valves, hydrants, air valves, washouts and joints."""
