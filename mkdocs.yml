site_name: hybrid
site_description: Plan maintenance outages on a power grid
site_dir: build/site
use_directory_urls: false  # so that its pages open from the disk too
hooks: [docs/site/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
extra_css: [site/style.css]

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]

validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

markdown_extensions:
  - tables
  - toc: { permalink: true }
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: public
            members_order: source
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true

nav:
  - Getting started: index.md
  - For a planner:
      - From a workbook to a plan: planning.md
      - When the work does not fit: tight-years.md
      - What-if: what-if.md
      - From a grid model: grid.md
  - For a researcher:
      - Changing the method: research.md
      - Exact solving and bounds: exact.md
      - Experiments and tuning: experiments.md
      - Architecture: architecture.md
  - Notebooks:
      - notebooks/1_quick_start.md
      - notebooks/2_exact_against_heuristic.md
      - notebooks/3_what_the_milp_buys.md
      - notebooks/4_your_own_operator.md
      - notebooks/5_what_if.md
      - notebooks/6_the_papers_experiment.md
      - notebooks/7_from_a_grid_model.md
  - Concepts:
      - The problem: problem.md
      - The algorithm: algorithm.md
      - Benchmarks: benchmarks.md
      - Glossary: glossary.md
  - Reference:
      - Command line: cli.md
      - Tables: tables.md
      - Configuration: configuration.md
      - Python API: api.md
      - Every public name: reference.md
      - Instances: instances.md
      - Upgrading: changelog.md
