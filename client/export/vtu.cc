#include "client/export/vtu.h"

#include <zlib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/base/text.h"

namespace stave::client {
namespace {

using Position = std::array<double, 3>;

template <typename Array>
absl::string_view BytesOf(const Array& values) {
  return {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(values[0])};
}

// A header (the number of blocks, the size of each, that of the last if it is shorter, and the
// compressed sizes) and then the blocks, each of the two in base 64.
std::string Compressed(absl::string_view bytes) {
  constexpr size_t kBlock = 1 << 20;
  std::vector<uint64_t> header = {(bytes.size() + kBlock - 1) / kBlock, kBlock,
                                  bytes.size() % kBlock};
  std::string blocks;
  for (size_t start = 0; start < bytes.size(); start += kBlock) {
    const absl::string_view block = bytes.substr(start, kBlock);
    const size_t used = blocks.size();
    uLongf size = compressBound(block.size());
    blocks.resize(used + size);
    compress2(reinterpret_cast<Bytef*>(&blocks[used]), &size,
              reinterpret_cast<const Bytef*>(block.data()), block.size(), Z_BEST_SPEED);
    blocks.resize(used + size);
    header.push_back(size);
  }
  return absl::Base64Escape(BytesOf(header)) + absl::Base64Escape(blocks);
}

template <typename Array>
std::string DataArray(const char* name, const char* type, const Array& values) {
  const bool vectors = sizeof(values[0]) == sizeof(Position);
  return absl::StrCat("<DataArray Name=\"", name, "\" type=\"", type, "\"",
                      vectors ? " NumberOfComponents=\"3\"" : "", " format=\"binary\">",
                      Compressed(BytesOf(values)), "</DataArray>\n");
}

std::string VtkFile(const char* type, const char* attributes, const std::string& body) {
  const char* order = std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian";
  return absl::StrFormat(
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"%1$s\" version=\"1.0\" byte_order=\"%2$s\"%3$s>\n"
      "<%1$s>\n%4$s</%1$s>\n</VTKFile>\n",
      type, order, attributes, body);
}

bool IsConsistent(const v1::FieldChunk& field) {
  const int64_t dimension = field.dimension();
  const int points = field.values_size();
  const int cells = field.regions_size();
  return dimension >= 1 && dimension <= 3 && field.coordinates_size() == dimension * points &&
         field.time_levels_size() == points && field.cells_size() == (dimension + 1) * cells &&
         (field.fluxes().empty() || field.fluxes_size() == dimension * cells) &&
         (field.liquid_fractions().empty() || field.liquid_fractions_size() == points) &&
         field.generations_size() == cells && std::ranges::all_of(field.cells(), [&](int point) {
           return point >= 0 && point < points;
         });
}

// VTK's points and vectors have three components in any dimension.
std::vector<Position> InThreeDimensions(const google::protobuf::RepeatedField<double>& numbers,
                                        int dimension) {
  std::vector<Position> vectors(numbers.size() / dimension);
  for (int i = 0; i < numbers.size(); ++i) vectors[i / dimension][i % dimension] = numbers[i];
  return vectors;
}

bool IsInverted(const std::vector<Position>& points, std::span<const int> corners) {
  std::array<Position, 3> e = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (size_t i = 1; i < corners.size(); ++i) {
    for (int k = 0; k < 3; ++k) e[i - 1][k] = points[corners[i]][k] - points[corners[0]][k];
  }
  double determinant = 0;
  for (int k = 0; k < 3; ++k) {
    const int l = (k + 1) % 3;
    const int m = (k + 2) % 3;
    determinant += e[0][k] * (e[1][l] * e[2][m] - e[1][m] * e[2][l]);
  }
  return determinant < 0;
}

double LongestEdge(const std::vector<Position>& points, std::span<const int> corners) {
  double longest = 0;
  for (size_t i = 0; i < corners.size(); ++i) {
    for (size_t j = 0; j < i; ++j) {
      const Position& a = points[corners[i]];
      const Position& b = points[corners[j]];
      longest = std::max(longest, std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]));
    }
  }
  return longest;
}

}  // namespace

absl::StatusOr<std::string> FormatVtu(const v1::FieldChunk& field) {
  if (!IsConsistent(field)) return absl::DataLossError("the server sent a malformed field");
  const int dimension = field.dimension();
  const std::vector<Position> points = InThreeDimensions(field.coordinates(), dimension);
  std::vector<int> corners(field.cells().begin(), field.cells().end());
  std::vector<int> ends;
  std::vector<double> sizes;
  for (int start = 0; start < field.cells_size(); start += dimension + 1) {
    const std::span<int> cell = std::span(corners).subspan(start, dimension + 1);
    if (IsInverted(points, cell)) std::swap(cell[0], cell[1]);
    ends.push_back(start + dimension + 1);
    sizes.push_back(LongestEdge(points, cell));
  }
  constexpr std::array<uint8_t, 3> kLineTriangleTetrahedron = {3, 5, 10};
  const std::vector<uint8_t> types(ends.size(), kLineTriangleTetrahedron[dimension - 1]);

  std::string piece = absl::StrFormat("<Piece NumberOfPoints=\"%d\" NumberOfCells=\"%d\">\n",
                                      points.size(), ends.size());
  absl::StrAppend(&piece, "<PointData Scalars=\"temperature\">\n",
                  DataArray("temperature", "Float64", field.values()),
                  DataArray("time_level", "Int32", field.time_levels()));
  if (!field.liquid_fractions().empty()) {
    piece += DataArray("liquid_fraction", "Float64", field.liquid_fractions());
  }
  absl::StrAppend(&piece, "</PointData>\n<CellData>\n",
                  DataArray("region", "Int32", field.regions()),
                  DataArray("generation", "Int32", field.generations()),
                  DataArray("cell_size", "Float64", sizes));
  if (!field.fluxes().empty()) {
    piece += DataArray("heat_flux", "Float64", InThreeDimensions(field.fluxes(), dimension));
  }
  absl::StrAppend(&piece, "</CellData>\n<Points>\n", DataArray("Points", "Float64", points),
                  "</Points>\n");
  absl::StrAppend(&piece, "<Cells>\n", DataArray("connectivity", "Int32", corners),
                  DataArray("offsets", "Int32", ends), DataArray("types", "UInt8", types),
                  "</Cells>\n</Piece>\n");
  return VtkFile("UnstructuredGrid", R"( header_type="UInt64" compressor="vtkZLibDataCompressor")",
                 piece);
}

std::string FrameName(size_t index) { return absl::StrFormat("solution-%04d.vtu", index); }

std::string FormatPvd(std::span<const double> times) {
  std::string frames;
  for (size_t i = 0; i < times.size(); ++i) {
    absl::StrAppendFormat(&frames, "<DataSet timestep=\"%s\" file=\"%s\"/>\n",
                          ExactNumber(times[i]), FrameName(i));
  }
  return VtkFile("Collection", "", frames);
}

}  // namespace stave::client
