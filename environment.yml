# Everything that builds and tests Stave, from conda-forge, for any Linux and with no root:
#
#   micromamba create --yes --file environment.yml
#   micromamba run --name stave scripts/run solve examples/singular.toml
name: stave
channels:
  - conda-forge
  - nodefaults
dependencies:
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - cli11
  - cpp-httplib
  - eigen
  - libabseil
  - libgrpc
  - libprotobuf
  - nlohmann_json
  - nodejs  # Its npm fetches Chart.js.
  - openssl
  - prometheus-cpp
  - tbb-devel
  - tomlplusplus
  - zlib
  # For the Python package and the tests.
  - gmock
  - grpcio
  - numpy
  - protobuf
  - pytest
  - python
  - pyyaml
  - scipy
