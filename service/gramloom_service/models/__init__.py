"""The models that one worker serves: loading, watching and reloading their files."""
