"""Sites for places with demand: from distances, coordinates or a network to the four questions."""
