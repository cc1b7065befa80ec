"""The messages of the stave.v1 API, as generated from proto/."""
