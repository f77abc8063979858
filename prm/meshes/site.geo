// An aquifer between an upland and a river, in metres. Make the mesh with: gmsh -2 site.geo
Point(1) = {0, 0, 0, 35};
Point(2) = {570, 0, 0, 35};
Point(3) = {620, 140, 0, 35};
Point(4) = {590, 280, 0, 35};
Point(5) = {630, 400, 0, 35};
Point(6) = {0, 400, 0, 35};
Point(7) = {0, 260, 0, 12};
Point(8) = {0, 200, 0, 12};
Line(1) = {1, 2};
Spline(2) = {2:5};
Line(3) = {5, 6};
Line(4) = {6, 7};
Line(5) = {7, 8};
Line(6) = {8, 1};
Curve Loop(1) = {1:6};

// A lens of clay.
Point(9) = {170, 150, 0, 14};
Point(10) = {230, 110, 0, 18};
Point(11) = {300, 140, 0, 14};
Point(12) = {240, 200, 0, 12};
Spline(7) = {9:12, 9};
Curve Loop(2) = {7};
Plane Surface(1) = {1, 2};
Plane Surface(2) = {2};

// Small cells around the well.
Point(13) = {460, 220, 0, 7};
Point{13} In Surface{1};

Physical Curve("upland") = {4, 6};
Physical Curve("depot") = {5};
Physical Curve("river") = {2};
Physical Surface("sand") = {1};
Physical Surface("clay") = {2};
