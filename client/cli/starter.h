// The problem file that `stave init` writes.
#pragma once

namespace stave::client {

inline constexpr char kStarterProblem[] =
    R"toml(# A steel plate, 100 mm by 20 mm, is heated at its left end and cooled by air on top. Stave solves
#
#   capacity u_t - div(conductivity grad u) + reaction u = source
#
# Any consistent units will do; these are SI, with u in degrees Celsius. A value may be a number
# or a formula in quotes, in t, x, y, z, the parameters and the tables.

[domain]
x = [0, 0.1]                  # Grid lines. The sides are called xmin, xmax, ymin and ymax.
y = [0, 0.02]                 # Leave y out for 1D, or add z for 3D.
# mesh = "part.msh"           # Or a Gmsh mesh in place of x and y, with its physical groups.
# scale = 0.001               # For a mesh or a grid in millimetres.

[time]
end = 600

[parameters]                  # Change one for a run with --set parameters.air=35
air = 20

[tables]                      # Rows of [time, value], or the name of a CSV file.
heater = [[0, 20], [120, 200], [600, 200]]

[equation]
capacity = "7850 * 460"       # Density times specific heat, J/(m^3 K).
conductivity = 45             # W/(m K).
initial = "air"
# source = 0                  # W/m^3.

# [[region]]                  # Another material, on some cells. This one needs x = [0, 0.05, 0.1].
# where = "x > 0.05"          # Or on = "copper", for a group of the mesh.
# conductivity = 400

[[boundary]]                  # Sides that no entry covers are insulated.
on = "xmin"
value = "heater(t)"           # Or a flux into the body, in W/m^2.

[[boundary]]
on = "ymax"
transfer = 25                 # W/(m^2 K).
ambient = "air"

[[probe]]                     # Each probe is reported with an error bar.
name = "sensor"
at = [0.05, 0.01]
time = 600

[[probe]]
name = "average"
mean = "all"

[solver]
probe_tolerance = 0.1         # Refine until every probe's bar is this small.
max_seconds = 300             # Or give up after this long, with the result so far.
)toml";

}  // namespace stave::client
