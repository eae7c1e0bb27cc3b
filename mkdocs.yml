site_name: rtatlas
site_description: How fast a disease spreads, what interventions changed, and what comes next
site_url: !ENV [SITE_URL, null]
site_dir: target/site
strict: true
# Pages then also open from a folder, with no server.
use_directory_urls: false
exclude_docs: /scripts/
hooks: [docs/scripts/hooks.py]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
# The hooks put there what the manual links to outside docs/.
not_in_nav: /project/

# No web font, and no repo_url, for which each page would ask the host for its stars.
theme:
  name: material
  font: false
  icon:
    logo: material/chart-bell-curve
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
    - search.highlight
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
      toggle: { icon: material/weather-night, name: Switch to dark }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey
      toggle: { icon: material/weather-sunny, name: Switch to light }
extra_css: [style.css]

plugins:
  - search # needs a server, such as `mkdocs serve`
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false # reads the source, so the kernel need not be compiled
            docstring_options: { returns_multiple_items: false }
            docstring_section_style: list
            extensions: [docs/scripts/docstrings.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: [assumptions, diagnostics]
            line_length: 88
            members_order: source
            separate_signature: true
            show_bases: false
            show_labels: false
            show_overloads: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - md_in_html
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      # The anchors that GitHub makes, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences:
      custom_fences:
        - name: math
          class: arithmatex
          format: !!python/object/apply:pymdownx.arithmatex.arithmatex_fenced_format { kwds: { which: generic } }

nav:
  - Start:
      - Welcome: index.md
      - install.md
      - choosing.md
      - coming-from-r.md
  - Tutorials:
      - tutorials/weekly-brief.md
      - tutorials/line-list.md
      - tutorials/forecast-hub.md
      - tutorials/first-wave.md
  - How-to:
      - outbreak.md
      - your-data.md
      - dashboard.md
      - reports.md
      - hubs.md
      - runs.md
      - hosting.md
      - cluster.md
  - Methods:
      - evidence.md
      - situation.md
      - rt.md
      - delays.md
      - nowcasts.md
      - forecasts.md
      - models.md
      - mobility.md
      - sliding-sir.md
      - reproduction.md
  - Reference:
      - Commands and conventions: reference.md
      - api.md
      - reading.md
      - diseases.md
      - data.md
      - renewal.md
      - model-details.md
      - kernel.md
      - performance.md
      - architecture.md
