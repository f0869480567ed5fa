# The official DOLFINx on a cluster's own MPI. Load that MPI's module, and then, from the repository's root:
#   conda env create -f containers/environment.yml && conda activate corrobeam
#   pip install --no-deps . && python -m corrobeam.fem.warm_up
# --no-deps keeps pip from adding the community wheel, and a second MPI with it.
name: corrobeam
channels:
  - conda-forge
dependencies:
  - python=3.12
  - fenics-dolfinx=0.11
  # An external build is empty, and leaves the library to LD_LIBRARY_PATH. Give it the version of the cluster's MPICH,
  # or name openmpi in its place. On a machine with no MPI of its own, write just mpich.
  - conda-forge/label/mpi-external::mpich=4.3.*
  - c-compiler
  - pip
  - charset-normalizer>=3.3
  - h5py>=3.11
  - matplotlib-base>=3.9
  - meshio>=5.3.5
  - mpi4py>=4.1
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2.2
  - pint>=0.24.4
  - pyagrum>=3.0
  - pydantic>=2.9
  - python-gmsh>=4.13
  - rich>=13.9
  - scikit-learn>=1.7
  - scipy>=1.16
  - setuptools>=77
  - threadpoolctl>=3.5
  - typer>=0.19
  - xlrd>=2.0
