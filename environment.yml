# conda env create -f environment.yml
name: reevrp
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.lock
      - --editable .[study,site,test]
