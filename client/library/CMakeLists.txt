stave_library(client_library LINKS stave_client_base stave_common stave_proto
              absl::random_random absl::synchronization absl::time)
