# conda env create -f environment.yml. A test holds these pins in step with pyproject.toml.
name: reevrp
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - highspy==1.16.1
      - networkx==3.6.1
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - scipy==1.17.1
      - tqdm==4.70.2
      - vrplib==2.2.0
      - geopandas==1.2.1
      - ipykernel==7.4.0
      - jupyterlab==4.7.0
      - matplotlib==3.11.2
      - papermill==2.7.0
      - pydantic==2.14.4
      - seaborn==0.13.2
      - snakemake==9.27.1
      - import-linter==2.18
      - mypy==2.5.0
      - nbval==0.11.0
      - pytest==9.2.0
      - ruff==0.17.8
      - -e .
