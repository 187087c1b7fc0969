"""Cone beams on a flat detector, by the method of Feldkamp, Davis and Kress (FDK)."""
