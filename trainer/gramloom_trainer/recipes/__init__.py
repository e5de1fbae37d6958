"""Recipes: a model as data. docs/recipes.md describes their TOML form."""
