"""N-best files, references and error rates: what recognisers and scoring tools read and write."""
