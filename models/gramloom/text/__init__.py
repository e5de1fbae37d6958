"""The one input layer: from the files that users save to normalised sentences."""
