#include "client/formats/table_entry.h"

#include "client/formats/csv_table.h"
#include "client/formats/entry_values.h"

namespace stave::client {

void ReadTableEntry(const Entry& entry, const FileSource& source, ProblemFile& file) {
  v1::Table& out = (*file.problem.mutable_tables())[entry.name()];
  if (entry.is(TomlNode::Kind::kString)) {
    const auto parse = [](absl::string_view bytes) { return ParseCsvTable(bytes); };
    for (const auto& [abscissa, value] : Import(entry, source, parse)) {
      out.add_abscissas(abscissa);
      out.add_values(value);
    }
    return;
  }
  for (const Entry& row : entry.List()) {
    const std::vector<Entry> pair = row.List();
    if (pair.size() != 2) return row.Fail("must be a pair of numbers, [abscissa, value]");
    AddNumber(pair[0], out.mutable_abscissas(), out.mutable_abscissa_formulas());
    AddNumber(pair[1], out.mutable_values(), out.mutable_value_formulas());
  }
}

}  // namespace stave::client
