stave_library(formula LINKS stave_base absl::fixed_array absl::flat_hash_map)

# Formulas are evaluated by vectorised loops, which must round exactly as single values do.
# Each pass switches on the operation, and a jump table is slow where the processor does not
# predict indirect jumps, as in many virtual machines.
target_compile_options(stave_formula PRIVATE
  -ffp-contract=off -fno-trapping-math -fopenmp-simd -fno-jump-tables)
set_source_files_properties(formula_evaluate.cc PROPERTIES COMPILE_OPTIONS
  "$<$<CXX_COMPILER_ID:Clang>:-Wno-pass-failed>")
