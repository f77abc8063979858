// A quarter of a steel pipe in its lagging. Make the mesh with: gmsh -2 lagged-pipe.geo
radii[] = {0.05, 0.06, 0.1};
Point(1) = {0, 0, 0};
For k In {0:2}
  Point(10 + k) = {radii[k], 0, 0, 0.004};
  Point(20 + k) = {0, radii[k], 0, 0.004};
  Circle(1 + k) = {10 + k, 1, 20 + k};
EndFor
For k In {0:1}
  Line(10 + k) = {10 + k, 11 + k};
  Line(20 + k) = {20 + k, 21 + k};
  Curve Loop(1 + k) = {10 + k, 2 + k, -(20 + k), -(1 + k)};
  Plane Surface(1 + k) = {1 + k};
EndFor
Recombine Surface{1};
Physical Curve("bore") = {1};
Physical Curve("jacket") = {3};
Physical Curve("symmetry") = {10, 11, 20, 21};
Physical Surface("steel") = {1};
Physical Surface("wool") = {2};
