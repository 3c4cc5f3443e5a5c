# From the repository's root: conda env create -f environment.yml
name: multimode-pass
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.txt
      - -e .
