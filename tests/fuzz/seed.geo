// A very small mesh with groups; scripts/fuzz saves it in each of Gmsh's formats.
Point(1) = {0, 0, 0, 2};
Extrude {1, 0, 0} { Point{1}; Layers{1}; }
Extrude {0, 1, 0} { Curve{1}; Layers{1}; }
Extrude {0, 0, 1} { Surface{5}; Layers{1}; }
Physical Curve("edge") = {1};
Physical Surface("floor") = {5};
Physical Volume("body") = {1};
