"""Beam hardening taken out of the projections: by a water correction, or by splitting them into materials.

A ray through A g/cm² of each material measures -log sum(w exp(-mu A)) over its band's spectrum w. Solving
that for A (Alvarez and Macovski, 1976) gives true line integrals: no cupping, and no streaks.
"""
