"""Maximum likelihood for prices with noise, as a state-space model. Chapters 12 and 14."""
