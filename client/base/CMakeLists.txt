stave_library(client_base LINKS absl::status absl::statusor absl::strings absl::str_format absl::cleanup)
