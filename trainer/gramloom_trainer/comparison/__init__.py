"""Recipes side by side at several training sizes, as in the paper's figures."""
