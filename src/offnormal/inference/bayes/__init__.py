"""Posteriors: by quadrature, by Markov chain Monte Carlo, and in closed form."""
