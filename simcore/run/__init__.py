"""Running simulations: what to simulate next, on which worker, and when to stop."""
