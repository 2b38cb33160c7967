"""Exact algebra that knows nothing of reliability: polynomial rings, signs and integrals. Internal."""
