stave_library(client_study
  LINKS stave_client_formats stave_client_export stave_client_http Eigen3::Eigen
        nlohmann_json::nlohmann_json)
target_compile_options(stave_client_study PRIVATE -O1)
