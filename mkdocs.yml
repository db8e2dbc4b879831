site_name: mkoa
use_directory_urls: false
hooks: [maintenance/site_hooks.py]
theme:
  name: material
  font: false # The site loads nothing from other hosts.
  features: [content.code.copy, navigation.sections, navigation.footer]
extra_css: [site.css]
markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /examples/
nav:
  - Home: index.md
  - install.md
  - Tutorial:
      - With a Python file: tutorial.md
      - With a MATLAB file: tutorial-matlab.md
  - Guides:
      - configuration.md
      - own-algorithm.md
      - matlab.md
      - any-language.md
      - own-problem.md
      - applications.md
      - own-files.md
      - tuning.md
      - outside-results.md
      - paper.md
      - contests.md
      - store.md
      - scaling.md
      - systems.md
  - Reference:
      - terms.md
      - commands.md
      - keys.md
      - python.md
      - algorithms.md
      - parameters.md
      - problems.md
      - results.md
      - statistics.md
      - trial.md
      - development.md
  - Measured results:
      - reproduction.md
      - baselines.md
      - performance.md
      - public-inputs.md
