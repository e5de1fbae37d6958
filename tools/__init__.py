"""Programs that make the manual. They are not installed with gramloom."""
