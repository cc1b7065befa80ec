#include "client/formats/gmsh_file.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "client/base/errors.h"
#include "client/base/text.h"
#include "client/base/try.h"
#include "client/formats/gmsh_scanner.h"

namespace stave::client {
namespace {

class GmshParser {
 public:
  GmshParser(absl::string_view bytes, bool read_pairs) : in_(bytes), read_pairs_(read_pairs) {}

  absl::StatusOr<GmshFile> Parse() && {
    for (std::string name; !(name = in_.BeginSection()).empty();) {
      if (ReadSection(name)) {
        in_.EndSection();
      } else {
        in_.SkipSection();
      }
    }
    STAVE_TRY(in_.status());
    if (version_ == Version::kUnknown) {
      return BadInput(
          "is not a Gmsh mesh of version 2 or 4: it has no $MeshFormat section; "
          "`gmsh -3 FILE -o part.msh` makes one from a geometry or another format");
    }
    for (size_t i = 0; i < block_entities_.size(); ++i) {
      file_.blocks[i].groups = entity_groups_[block_entities_[i]];
    }
    return std::move(file_);
  }

 private:
  enum class Version { kUnknown, k2, k40, k41 };

  // False for a section that is of no use to us.
  bool ReadSection(const std::string& name) {
    if (version_ == Version::kUnknown) {
      if (name == "MeshFormat") ReadFormat();
      return name == "MeshFormat";
    }
    const bool old = version_ == Version::k2;
    if (name == "PhysicalNames") {
      ReadNames();
    } else if (name == "Entities" || name == "PartitionedEntities") {
      if (old) return false;  // Of Mesh.SaveTopology. The elements have their groups all the same.
      ReadEntities(/*partitioned=*/name != "Entities");
    } else if (name == "Nodes" || name == "ParametricNodes") {
      old ? ReadNodes2(/*parametric=*/name != "Nodes") : ReadBlocks(&GmshParser::ReadNodeBlock);
    } else if (name == "Elements") {
      old ? ReadElements2() : ReadBlocks(&GmshParser::ReadElementBlock);
    } else if (name == "Periodic" && read_pairs_) {
      ReadPeriodic();
    } else {
      if (name == "Periodic") file_.periodic = (old ? in_.TextInteger() : in_.Int()) != 0;
      return false;
    }
    return true;
  }

  void ReadFormat() {
    const absl::string_view version = in_.Word();
    if (version == "2" || absl::StartsWith(version, "2.")) version_ = Version::k2;
    if (version == "4" || version == "4.0") version_ = Version::k40;
    if (version == "4.1") version_ = Version::k41;
    if (version_ == Version::kUnknown) {
      in_.Fail("version " + Quoted(version) + " is not supported; save with `-format msh41`");
    }
    const bool binary = in_.Int() != 0;
    const int size_bytes = in_.Int();
    if (!binary) return;
    if (size_bytes != 4 && size_bytes != 8) in_.Fail("the data size must be 4 or 8");
    in_.RestOfLine();
    in_.BeginBinary(size_bytes);
  }

  void ReadNames() {
    for (int64_t left = in_.TextInteger(); left > 0 && in_.ok(); --left) {
      const auto dimension = static_cast<int>(in_.TextInteger());
      const auto tag = static_cast<int>(in_.TextInteger());
      file_.group_names[{dimension, tag}] =
          ValidUtf8(absl::StripSuffix(absl::StripPrefix(in_.RestOfLine(), "\""), "\""));
    }
  }

  // A count, then as many tags. A tag's sign gives an orientation, which does not matter here.
  std::vector<int> ReadTags() {
    std::vector<int> tags;
    for (int64_t left = in_.Size(); left > 0 && in_.ok(); --left)
      tags.push_back(std::abs(in_.Int()));
    return tags;
  }

  void SkipReals(int count) {
    for (; count > 0; --count) in_.Real();
  }

  void ReadEntities(bool partitioned) {
    if (partitioned) {
      version_ == Version::k40 ? in_.Int() : in_.Size();  // The number of partitions.
      for (int64_t ghosts = in_.Size(); ghosts > 0 && in_.ok(); --ghosts) {
        in_.Int();
        in_.Int();
      }
    }
    const std::array<int64_t, 4> counts = {in_.Size(), in_.Size(), in_.Size(), in_.Size()};
    for (int dimension = 0; dimension <= 3; ++dimension) {
      for (int64_t i = 0; i < counts[dimension] && in_.ok(); ++i)
        ReadEntity(dimension, partitioned);
    }
  }

  void ReadEntity(int dimension, bool partitioned) {
    constexpr size_t kMaxGroups = 1000;
    const int tag = in_.Int();
    bool seam = false;  // Between partitions: it carries the groups of what it cuts.
    if (partitioned) {
      seam = in_.Int() != dimension;
      in_.Int();   // The parent.
      ReadTags();  // The partitions.
    }
    SkipReals(dimension == 0 && version_ == Version::k41 ? 3 : 6);
    std::vector<int> groups = ReadTags();
    if (groups.size() > kMaxGroups) {
      in_.Fail(absl::StrCat("an entity is in more than the limit of ", kMaxGroups, " groups"));
    }
    if (!seam) entity_groups_[{dimension, tag}] = std::move(groups);
    if (dimension > 0) ReadTags();  // What bounds it.
  }

  int64_t ReadTag() { return version_ == Version::k41 ? in_.Size() : in_.Int(); }

  void ReadNode(int64_t tag) {
    const std::array<double, 3> position = {in_.Real(), in_.Real(), in_.Real()};
    if (!std::ranges::all_of(position, [](double x) { return std::isfinite(x); })) {
      in_.Fail(absl::StrCat("node ", tag, " has a coordinate that is not finite"));
    }
    if (file_.nodes.try_emplace(tag, position).first->second != position) {
      in_.Fail(absl::StrCat("node ", tag, " is given twice, at different positions"));
    }
  }

  GmshType FindType(int number) {
    if (const std::optional<GmshType> type = GmshType::Find(number)) return *type;
    in_.Fail(absl::StrCat("element type ", number, " is not supported; mesh with `-order 2`"));
    return {};
  }

  void ReadElementNodes(const GmshType& type) {
    for (int i = 0; i < type.nodes; ++i) file_.blocks.back().nodes.push_back(ReadTag());
  }

  // In version 2 a section's count is a line of text, even in a binary file.
  int64_t ReadCount2() {
    const int64_t count = in_.TextInteger();
    if (in_.binary()) in_.RestOfLine();
    return count;
  }

  void ReadNodes2(bool parametric) {
    for (int64_t left = ReadCount2(); left > 0 && in_.ok(); --left) {
      ReadNode(ReadTag());
      if (!parametric) continue;
      const int dimension = in_.Int();
      in_.Int();  // The entity.
      SkipReals(dimension < 3 ? dimension : 0);
    }
  }

  // Text has the type and the number of tags on each line; binary has them once for a run.
  void ReadElements2() {
    std::pair<int, int> last = {-1, -1};
    for (int64_t left = ReadCount2(); left > 0 && in_.ok();) {
      if (!in_.binary()) in_.Int();  // The element's number.
      const int number = in_.Int();
      const GmshType type = FindType(number);
      int run = in_.binary() ? in_.Int() : 1;
      const int tags = in_.Int();
      for (; run > 0 && in_.ok(); --run, --left) {
        if (in_.binary()) in_.Int();
        const int group = tags > 0 ? std::abs(in_.Int()) : 0;
        for (int i = 1; i < tags && in_.ok(); ++i) in_.Int();
        if (std::exchange(last, {number, group}) != std::pair(number, group)) {
          file_.blocks.push_back({type});
          if (group != 0) file_.blocks.back().groups = {group};
        }
        ReadElementNodes(type);
      }
    }
  }

  // In version 4, nodes and elements both come in blocks, one for each entity.
  using BlockReader = void (GmshParser::*)(GmshFile::Key entity, int kind, int64_t count);
  void ReadBlocks(BlockReader read) {
    int64_t blocks = in_.Size();
    for (int i = version_ == Version::k41 ? 3 : 1; i > 0; --i) in_.Size();  // Totals.
    for (; blocks > 0 && in_.ok(); --blocks) {
      GmshFile::Key entity = {in_.Int(), in_.Int()};
      if (version_ == Version::k40) std::swap(entity.first, entity.second);
      if (entity.first < 0 || entity.first > 3) in_.Fail("an entity's dimension is not 0 to 3");
      const int kind = in_.Int();
      (this->*read)(entity, kind, in_.Size());
    }
  }

  void ReadNodeBlock(GmshFile::Key entity, int parametric, int64_t count) {
    const bool tags_first = version_ == Version::k41;
    std::vector<int64_t> tags;
    for (int64_t i = 0; tags_first && i < count && in_.ok(); ++i) tags.push_back(ReadTag());
    for (int64_t i = 0; i < count && in_.ok(); ++i) {
      ReadNode(tags_first ? tags[i] : ReadTag());
      SkipReals(parametric != 0 ? entity.first : 0);
    }
  }

  void ReadElementBlock(GmshFile::Key entity, int number, int64_t count) {
    if (count == 0) return;
    const GmshType type = FindType(number);
    file_.blocks.push_back({type});
    block_entities_.push_back(entity);
    for (; count > 0 && in_.ok(); --count) {
      ReadTag();  // The element's own.
      ReadElementNodes(type);
    }
  }

  // Each link has its two entities, perhaps a matrix, and then its pairs of nodes. In version 2 it
  // is text even in a binary file.
  void ReadPeriodic() {
    const bool text = version_ == Version::k2 || !in_.binary();
    const auto whole = [&] { return text ? in_.TextInteger() : ReadTag(); };
    for (int64_t links = whole(); links > 0 && in_.ok(); --links) {
      for (int i = 0; i < 3; ++i) text ? in_.TextInteger() : in_.Int();
      for (int64_t left = CountPairs(text); left > 0 && in_.ok(); --left) {
        file_.pairs.push_back({whole(), whole()});
      }
    }
  }

  // Moves past a link's matrix, which the pairs make needless.
  int64_t CountPairs(bool text) {
    constexpr int kMatrix = 16;
    if (version_ == Version::k41) {
      for (int64_t left = in_.Size(); left > 0 && in_.ok(); --left) in_.Real();
      return in_.Size();
    }
    if (text) {
      if (in_.SkipWord("Affine")) in_.RestOfLine();
      return in_.TextInteger();
    }
    if (const int64_t count = in_.Long(); count >= 0) return count;
    SkipReals(kMatrix);
    return in_.Size();
  }

  GmshScanner in_;
  bool read_pairs_;
  Version version_ = Version::kUnknown;
  std::map<GmshFile::Key, std::vector<int>> entity_groups_;
  std::vector<GmshFile::Key> block_entities_;
  GmshFile file_;
};

}  // namespace

absl::StatusOr<GmshFile> ParseGmshFile(absl::string_view bytes, bool read_pairs) {
  // Only a file of text can have been saved again by an editor.
  const bool text = IsWideText(bytes) || !absl::StrContains(bytes, '\0');
  if (!text) return GmshParser(bytes, read_pairs).Parse();
  const std::string decoded = STAVE_TRY(DecodeText(bytes));
  return GmshParser(decoded, read_pairs).Parse();
}

}  // namespace stave::client
