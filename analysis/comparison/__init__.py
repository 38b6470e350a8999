"""Policies side by side on common random numbers, which every study builds on."""
