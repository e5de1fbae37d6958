site_name: gramloom
site_description: A trainer and REST service for composite n-gram language models
site_dir: build/site
use_directory_urls: false
strict: true
hooks: [tools/site_layout.py]
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Overview: README.md
  - docs/tutorial.md
  - docs/concepts.md
  - Making a model:
      - docs/training.md
      - docs/choosing.md
      - docs/small-models.md
      - docs/text.md
      - docs/corpus-files.md
      - docs/arpa.md
      - docs/recipes.md
      - docs/neural.md
  - Using a model:
      - docs/coming-from-kenlm.md
      - docs/scoring.md
      - docs/rescoring.md
      - docs/nbest-files.md
      - docs/decoding.md
      - docs/deployment.md
      - docs/troubleshooting.md
  - Reference:
      - docs/reference/commands.md
      - docs/reference/python.md
      - docs/http.md
  - Measurements:
      - docs/performance.md
      - docs/paper.md
      - docs/benchmarks.md
  - Working on gramloom:
      - CONTRIBUTING.md
      - docs/architecture.md
      - docs/model-file.md
      - docs/fuzzing.md
