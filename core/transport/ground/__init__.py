"""Where the mass can be: the domain, its obstacles and capacity, and the balance of its pieces."""
