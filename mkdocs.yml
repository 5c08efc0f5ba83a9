site_name: lendgym
site_description: Gymnasium environments for deciding who gets scarce, reusable stock
exclude_docs: |
  *.py
  __pycache__/

theme:
  font: false # Web fonts would contact another host.
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    primary: teal

extra_css: [style.css]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            heading_level: 3
            members: false
            members_order: source
            filters: ["!^(_.*|check|completed_by|patrons|unit_of|unshaped|usual|with_view)$"] # Internal methods.
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
            docstring_section_style: list

markdown_extensions:
  - pymdownx.highlight:
      pygments_lang_class: true
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # As GitHub's.

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start here: index.md
  - Glossary: glossary.md
  - For researchers:
      - Reading the leaderboard: leaderboard.md
      - Bring your own agent: own-agent.md
      - Training: training.md
      - Policy search: search.md
      - One agent for many instances: generalist.md
      - Planning with forks: planning.md
      - Checking the papers: reproductions.md
      - Speed: speed.md
  - For libraries:
      - From exports to a plan: guide.md
      - Exports: exports.md
      - Fit a library: fit.md
      - Find a plan: frontier.md
      - A daily pull list: pull.md
  - For rental firms:
      - Fit a booking log: bookings.md
      - How many units to own: stock.md
      - Accept or decline a booking: admit.md
      - Demand from a log: demand.md
  - Problems:
      - Library holds: envs/library.md
      - Library holds that queue: envs/library_queue_v1.md
      - Library holds that queue (v0): envs/library_queue.md
      - Rentals that wear out: envs/rental.md
      - Reservations: envs/reservations.md
      - Assortments: envs/assortment.md
      - Fulfilment: envs/fulfillment.md
      - Matching: envs/matching.md
      - Hiring: envs/hiring.md
      - Adoption: envs/adoption.md
      - Game store: envs/game_store.md
  - Results:
      - Leaderboard: results/leaderboard.md
      - Agents on fresh seeds: results/agents.md
      - Agents on unseen instances: results/generalist.md
      - What each help adds: results/helps.md
      - The papers' figures: results/reproductions.md
      - Speed: results/speed.md
  - Reference:
      - API and commands: api.md
      - Functions and classes: reference.md
      - Reading your files: files.md
      - What the papers cover: coverage.md
      - Add a problem: add-a-problem.md
