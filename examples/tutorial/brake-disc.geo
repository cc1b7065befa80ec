// A solid brake disc on its hub: half of the cross-section, in millimetres.
// x is the radius, and y runs along the axle.
size = 6;

Point(1) = {32, 36, 0, size};    // the flange, which is bolted to the hub
Point(2) = {62, 36, 0, size};
Point(3) = {66, 36, 0, size};
Point(4) = {66, 32, 0, size};    // the centre of the bend
Point(5) = {70, 32, 0, size};
Point(6) = {70, 7, 0, size};     // the neck
Point(7) = {84, 7, 0, size};
Point(8) = {88, 0, 0, size};     // the friction ring
Point(9) = {140, 0, 0, size};
Point(10) = {140, 22, 0, size};
Point(11) = {88, 22, 0, size};
Point(12) = {84, 15, 0, size};
Point(13) = {77, 15, 0, size};
Point(14) = {77, 32, 0, size};
Point(15) = {66, 43, 0, size};
Point(16) = {32, 43, 0, size};
Point(17) = {32, 12, 0, size};   // the hub
Point(18) = {42, 12, 0, size};
Point(19) = {46, 26, 0, size};
Point(20) = {62, 26, 0, size};

Line(1) = {1, 2};      Line(2) = {2, 3};      Circle(3) = {3, 4, 5};
Line(4) = {5, 6};      Line(5) = {6, 7};      Line(6) = {7, 8};
Line(7) = {8, 9};      Line(8) = {9, 10};     Line(9) = {10, 11};
Line(10) = {11, 12};   Line(11) = {12, 13};   Line(12) = {13, 14};
Circle(13) = {14, 4, 15};                     Line(14) = {15, 16};
Line(15) = {16, 1};    Line(16) = {1, 17};    Line(17) = {17, 18};
Line(18) = {18, 19};   Line(19) = {19, 20};   Line(20) = {20, 2};

Curve Loop(1) = {1:15};
Curve Loop(2) = {16:20, -1};
Plane Surface(1) = {1};
Plane Surface(2) = {2};

// The problem file refers to these names.
Physical Surface("disc") = {1};
Physical Surface("hub") = {2};
Physical Curve("rubbed") = {7, 9};
