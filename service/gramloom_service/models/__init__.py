"""The models being served: loading, watching and reloading their files, in one worker and across several."""
