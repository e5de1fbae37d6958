"""Count tables: how they are stored and looked up. `gramloom_trainer.counting` builds them."""
