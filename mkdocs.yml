site_name: complemap
use_directory_urls: false  # so that site/index.html opens from disk

theme:
  name: material
  font: false  # no request leaves the reader's machine
  features: [navigation.sections, navigation.footer, content.code.copy]

extra_css: [manual.css]

nav:
  - Contents: index.md
  - A first study: first-study.md
  - Get data:
      - Download weather: fetch.md
      - Download terrain and atlases: layers.md
      - Use stations and plants: stations.md
      - Digitise a printed map: digitize.md
  - Make output realistic:
      - Match meters: meters.md
      - Sharpen a map: sharpening.md
      - Turn runoff into rivers: rivers.md
  - Decide:
      - Size the least-cost plant: plant.md
      - Rank sites: siting.md
      - Find a steady portfolio: portfolio.md
      - Summarise by zone: zones.md
      - Compare studies: compare.md
      - Analyse a table: series.md
  - Use the results:
      - Read the report: report.md
      - Draw maps: maps.md
      - Export series: export.md
  - Go further:
      - Work in Python: python.md
      - Run large studies: large-runs.md
      - Follow an example: examples.md
  - Reference:
      - The study file: study.md
      - Gridded files: inputs.md
      - Tables: tables.md
      - Regions and grids: geography.md
      - Checks on the values: checks.md
      - Outputs: outputs.md
      - Python API: api.md
  - Methods:
      - Indices: indices.md
      - From weather to output: transforms.md
      - Validation: validation.md
  - Development: development.md

validation:  # under --strict, each of these fails the build
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

hooks: [scripts/manual_links.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [scripts/manual_docstrings.py]
            docstring_style: null
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            separate_signature: true
            line_length: 76
            members: false
