"""The files that recognisers and scoring tools read and write."""
