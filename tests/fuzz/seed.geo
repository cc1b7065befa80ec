// A very small periodic mesh with groups; scripts/fuzz saves it in each of Gmsh's formats.
DefineConstant[layered = 0];
Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {1, 1, 0}; Point(4) = {0, 1, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {4, 3}; Line(4) = {1, 4};
Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(5) = {1};
Transfinite Curve{1:4} = 2; Transfinite Surface{5};
Periodic Curve{3} = {1} Translate{0, 1, 0};
If (layered)
  Extrude {0, 0, 1} { Surface{5}; Layers{1}; Recombine; }
Else
  Extrude {0, 0, 1} { Surface{5}; Layers{1}; }
EndIf
Physical Curve("edge") = {1};
Physical Surface("floor") = {5};
Physical Volume("body") = {1};
Physical Curve("image") = {3};
