from gramloom.transcripts.inputs import read_nbest


def write(folder, files, save=str.encode):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(save(text))
    return folder


def read(*paths, **options):
    """The lists and the warnings."""
    warnings = []
    return read_nbest(paths, warn=warnings.append, **options), warnings


def texts_of(lists):
    return [[hypothesis["text"] for hypothesis in nbest.hypotheses] for nbest in lists]
