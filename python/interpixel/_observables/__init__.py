"""What lies between form factors and observables: kinematics, names and quadratic forms."""
