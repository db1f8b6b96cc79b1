//! Tests of the solver with toy analyses, and of the lattice laws.
