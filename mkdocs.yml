site_name: cwcluster
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions: [tables, fenced_code]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [core, schemas]
          options:
            preload_modules: [cwcluster_schemas]
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members_order: source
            show_bases: false
            show_root_heading: true
            show_source: false
            filters: ["!^_"]
nav:
  - index.md
  - tutorial.md
  - Using it: [searches.md, ranking.md, tags.md, formats.md, stages.md, efficiency.md, report.md, tuning.md, simulation.md]
  - Methods: [density.md, method.md, sensitivity.md, performance.md]
  - At scale: [deployment.md, http-api.md]
  - Reference: [parameters.md, api.md, glossary.md, changes.md, architecture.md]
