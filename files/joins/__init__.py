"""Tables that are read together, and whether one can follow another."""
