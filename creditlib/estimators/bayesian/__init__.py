"""The posterior of the same state-space model, by Markov chain Monte Carlo. Chapter 13."""
